# Fits a mixed model to each file of training rows and prints its coefficients, one task a line, in the data's units.
# Arguments: family, "intercept" or "slopes", then the files.
suppressMessages(library(lme4))
arguments <- commandArgs(trailingOnly = TRUE)
family <- arguments[1]
slopes <- arguments[2] == "slopes"

for (file in arguments[-(1:2)]) {
  rows <- read.csv(file)
  features <- names(rows)[-(1:2)]
  centers <- colMeans(rows[features])
  spreads <- sapply(rows[features], sd)
  varying <- features[spreads > 0]
  rows[varying] <- scale(rows[varying])
  terms <- paste(varying, collapse = " + ")
  formula <- as.formula(paste("y ~", terms, "+", if (slopes) paste("(1 +", terms, "|| task)") else "(1 | task)"))

  # With a variance for every slope, the full Laplace fit takes minutes; nAGQ = 0 profiles the fixed effects out instead.
  fit <- suppressMessages(suppressWarnings(
    if (family == "gaussian") lmer(formula, rows, control = lmerControl(calc.derivs = FALSE))
    else glmer(formula, rows, family, control = glmerControl(calc.derivs = FALSE), nAGQ = if (slopes) 0 else 1)
  ))

  fitted <- coef(fit)$task
  coefficients <- sapply(features, function(name) if (name %in% names(fitted)) fitted[[name]] / spreads[name] else 0 * fitted[[1]])
  intercepts <- fitted[["(Intercept)"]] - coefficients %*% centers
  write.table(cbind(intercepts, coefficients), stdout(), row.names = FALSE, col.names = FALSE)
}
