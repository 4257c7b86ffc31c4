# Times the authors' code on the tasks in the working folder, and leaves its graph and answers there.
# Arguments: their folder, the family, the feature count, then "graph", or gamma followed by lambda1, lambda2, lambda3 for each fit.
arguments <- commandArgs(trailingOnly = TRUE)
family <- arguments[2]
p <- as.integer(arguments[3])
job <- arguments[4]
strengths <- matrix(as.numeric(arguments[-(1:4)]), ncol = 3, byrow = TRUE)

suppressPackageStartupMessages(library(glmnet))
for (name in c("base_function.R", "estimator.R", "Initialize_R.R")) {
  source(file.path(arguments[1], "R_sourcefiles", name))
}

load_numbers <- function(name) readBin(name, "double", file.size(name) / 8)
owner <- load_numbers("task.bin")
features <- matrix(load_numbers("x.bin"), ncol = p, byrow = TRUE)
responses <- load_numbers("y.bin")
xs <- lapply(unique(owner), function(task) features[owner == task, , drop = FALSE])
ys <- lapply(unique(owner), function(task) matrix(responses[owner == task]))
clock <- function() proc.time()[["elapsed"]]

if (job == "graph") {
  set.seed(1)
  began <- clock()
  starts <- t(suppressWarnings(mapply(Ini_glmnet, ys, xs, MoreArgs = list(response = family))))
  graph <- R_kNN(5, starts[, ncol(starts) - p + seq_len(p)])
  cat(clock() - began, "\n")
  writeBin(as.vector(graph), "graph.bin")
} else {
  graph <- matrix(load_numbers("graph.bin"), length(xs))
  for (k in seq_len(nrow(strengths))) {
    began <- clock()
    fit <- MTLRRC_estimator(ys, xs, graph, strengths[k, 1], strengths[k, 2], strengths[k, 3],
                            gamma = as.numeric(job), thre_type = gSCAD, response = family)
    cat(clock() - began, "\n")
    writeBin(as.vector(unlist(fit[[1]])), sprintf("w%d.bin", k))
    writeBin(as.vector(unlist(fit[[2]])), sprintf("u%d.bin", k))
  }
}
