# Event and station terms by lme4, with its usual settings. Prints one line of JSON.
suppressMessages(library(lme4))
readings <- read.csv(commandArgs(trailingOnly = TRUE)[1])
readings$event <- factor(readings$event)
readings$station <- factor(readings$station)
# The check of the derivatives after the fit is left out, since gmdb has no such step.
control <- lmerControl(calc.derivs = FALSE)
seconds <- c()
for (run in 1:3) {
  time <- system.time(
    fit <- lmer(residual ~ log_distance + (1 | event) + (1 | station), readings, control = control)
  )
  seconds <- c(seconds, time[["elapsed"]])
}
parts <- as.data.frame(VarCorr(fit))
variances <- parts$vcov[match(c("event", "station", "Residual"), parts$grp)]
cat(sprintf(
  '{"seconds": [%s], "cpu_seconds": %f, "variances": [%s], "version": "%s"}\n',
  paste(seconds, collapse = ", "), time[["user.self"]] + time[["sys.self"]],
  paste(format(variances, digits = 10), collapse = ", "), packageVersion("lme4")
))
