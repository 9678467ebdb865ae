# Makes smoothing_series.csv and smoothing_parameters.csv with R 4.2.2 and forecast 8.20. Run it in this folder.
suppressMessages(library(forecast))
set.seed(1)

# Three weeks of simulated hourly load. The 48 rows after them hold the forecasts.
n <- 504
horizon <- 48
t <- seq_len(n)
shape <- 1 + 0.2 * sin(2 * pi * t / 24) + 0.05 * cos(4 * pi * t / 24) + 0.08 * sin(2 * pi * t / 168)
y <- round((1000 + 0.1 * t + cumsum(rnorm(n, 0, 3))) * shape + as.numeric(arima.sim(list(ar = 0.6), n, sd = 8)), 1)
series <- data.frame(load = c(y, rep(NA, horizon)))

fit <- dshw(y, 24, 168, h = horizon, alpha = 0.3, beta = 0.01, gamma = 0.2, omega = 0.25, phi = 0.4)
series$dshw <- c(fit$fitted, fit$mean)

parameters <- NULL
keep <- function(case, fit, seasons) {
  values <- c(
    boxcox = as.numeric(fit$lambda), alpha = fit$alpha, beta = fit$beta, damping = fit$damping.parameter,
    setNames(fit$gamma.one.values, paste0("gamma1_", seasons)),
    setNames(fit$gamma.two.values, paste0("gamma2_", seasons)),
    setNames(as.numeric(fit$ar.coefficients), sprintf("ar%d", seq_len(fit$p))),
    setNames(as.numeric(fit$ma.coefficients), sprintf("ma%d", seq_len(fit$q))),
    aic = fit$AIC, variance = fit$variance
  )
  values <- c(values, setNames(c(fit$seed.states), rep("seed", length(fit$seed.states))))
  parameters <<- rbind(parameters, data.frame(case = case, name = names(values), value = values))
  fit$y <- ts(y)
  ahead <- forecast(fit, h = horizon, level = 95)
  series[[case]] <<- c(fit$fitted.values, ahead$mean)
  ahead
}

invisible(keep("full", forecast:::fitSpecificTBATS(
  y, use.box.cox = TRUE, use.beta = TRUE, use.damping = TRUE, seasonal.periods = c(24, 168), k.vector = c(3, 2),
  ar.coefs = c(0.3, 0.1), ma.coefs = 0.1, init.box.cox = 0.5
), c("day", "week")))
ahead <- keep("fractional", forecast:::fitSpecificTBATS(
  y, use.box.cox = FALSE, use.beta = FALSE, use.damping = FALSE, seasonal.periods = c(24, 167.5), k.vector = c(2, 1)
), c("day", "167.5"))
series$fractional_upper <- c(rep(NA, n), ahead$upper)

write.csv(signif(series, 10), "smoothing_series.csv", row.names = FALSE, na = "", quote = FALSE)
write.csv(parameters, "smoothing_parameters.csv", row.names = FALSE, quote = FALSE)
