# Arguments: the library that holds CCMMR ("" for R's own), the neighbours, the kernel's rate, and the timed runs.
# Reads points.csv and cases.csv (a line of strengths for each case), writes edges.csv, and prints for each case
# the median seconds and then the objective at every strength.
arguments <- commandArgs(trailingOnly = TRUE)
suppressMessages(library(CCMMR, lib.loc = if (nzchar(arguments[1])) arguments[1]))
points <- as.matrix(read.csv("points.csv", header = FALSE))
weights <- sparse_weights(points, as.integer(arguments[2]), as.numeric(arguments[3]), connected = FALSE)
once <- weights$keys[, 1] < weights$keys[, 2]
from <- weights$keys[once, 1]
to <- weights$keys[once, 2]
writeLines(sprintf("%d,%d,%.17g", from - 1, to - 1, weights$values[once]), "edges.csv")

for (line in readLines("cases.csv")) {
  strengths <- as.numeric(strsplit(line, ",")[[1]])
  fit <- function(keep) convex_clusterpath(points, weights, strengths, center = FALSE, scale = FALSE, save_clusterpath = keep)

  # elapsed_time covers the compiled solver alone, without the package's work in R.
  seconds <- median(replicate(as.integer(arguments[4]), as.numeric(fit(FALSE)$elapsed_time)))
  coordinates <- fit(TRUE)$coordinates
  objectives <- sapply(seq_along(strengths), function(step) {
    centroids <- coordinates[(step - 1) * nrow(points) + seq_len(nrow(points)), ]
    lengths <- sqrt(rowSums((centroids[from, ] - centroids[to, ])^2))
    sum((points - centroids)^2) / 2 + strengths[step] * sum(weights$values[once] * lengths)
  })
  cat(sprintf("%.17g", c(seconds, objectives)), sep = ",")
  cat("\n")
}
