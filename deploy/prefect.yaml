# Beban's deployments on a process work pool. Keep this file beside beban.toml, and from that folder run:
#
#   prefect worker start --pool beban --type process --run-once    (this creates the pool)
#   prefect --no-prompt deploy --all
#   prefect worker start --pool beban
#
# The worker needs Beban installed, and this folder at the path that it gives in BEBAN_FOLDER.
name: beban

pull:
  - prefect.deployments.steps.set_working_directory:
      directory: "{{ $BEBAN_FOLDER }}"

deployments:
  - name: daily
    entrypoint: beban.flows.daily.daily
    work_pool: { name: beban }
    parameters: { config: beban.toml }
    schedules:
      # Keep this just after the cut-off in beban.toml, and in its zone.
      - { cron: "15 0 * * *", timezone: Asia/Jakarta, slug: daily }

  - name: backfill
    entrypoint: beban.flows.backfill.backfill
    work_pool: { name: beban }
    parameters: { config: beban.toml }

  - name: backtest
    entrypoint: beban.flows.backtest.backtest
    work_pool: { name: beban }
    parameters: { config: beban.toml, out: backtest }
