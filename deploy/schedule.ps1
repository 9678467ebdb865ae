# Registers the daily forecast with the Windows Task Scheduler. Run it in the folder that has beban.toml.
# docs/deployment.md has the steps.
param(
    [string]$At = "00:15",
    [string]$Beban = ".venv\Scripts\beban.exe",
    [string]$Name = "Beban"
)
$ErrorActionPreference = "Stop"

$program = (Resolve-Path -LiteralPath $Beban).Path
$folder = Split-Path (Resolve-Path -LiteralPath "beban.toml").Path
$command = "/s /c `"set PYTHONUTF8=1&& `"$program`" run --scheduled >> beban.log 2>&1`""
$user = Get-Credential -UserName "$env:USERDOMAIN\$env:USERNAME" -Message "The task runs as this user."
$task = @{
    TaskName = $Name
    Action   = New-ScheduledTaskAction -Execute "cmd.exe" -Argument $command -WorkingDirectory $folder
    Trigger  = New-ScheduledTaskTrigger -Daily -At $At
    Settings = New-ScheduledTaskSettingsSet -StartWhenAvailable -WakeToRun -AllowStartIfOnBatteries -DontStopIfGoingOnBatteries
    User     = $user.UserName
    Password = $user.GetNetworkCredential().Password
}
Register-ScheduledTask @task -Force
