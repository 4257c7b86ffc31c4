# Prints the seconds that lme4 takes to fit one model to a file of training rows: the median of up to five fits.
# Arguments: family, "intercept", "independent" or "correlated", and the file.
suppressMessages(library(lme4))
arguments <- commandArgs(trailingOnly = TRUE)
family <- arguments[1]
rows <- read.csv(arguments[3])
features <- Filter(function(name) sd(rows[[name]]) > 0, names(rows)[-(1:2)])
rows[features] <- scale(rows[features])

# Only a feature that varies within some task can have a slope for each task.
varies <- function(name) any(abs(rows[[name]] - ave(rows[[name]], rows$task)) > 1e-9)
slopes <- paste(c("1", Filter(varies, features)), collapse = " + ")
random <- switch(arguments[2],
  intercept = "(1 | task)",
  independent = paste("(", slopes, "|| task)"),
  correlated = paste("(", slopes, "| task)")
)
formula <- reformulate(c(features, random), "y")

# These are lme4's quickest settings: no derivatives at the end, and the fixed effects profiled out.
fit <- function(rows) suppressMessages(suppressWarnings(
  if (family == "gaussian") lmer(formula, rows, control = lmerControl(calc.derivs = FALSE, check.nobs.vs.nRE = "ignore"))
  else glmer(formula, rows, family, nAGQ = 0, control = glmerControl(calc.derivs = FALSE, check.nobs.vs.nRE = "ignore"))
))

seconds <- c()
while (length(seconds) < 5 && sum(seconds) < 5) {
  started <- Sys.time()
  fit(rows)
  seconds <- c(seconds, as.numeric(Sys.time() - started, units = "secs"))
}
cat(median(seconds), "\n")
