# Usage: Rscript chance_mvtnorm.R SHAPE ROWS LIMIT STANDARD_ERROR
# Prints the CPU seconds of one call of pmvnorm for P(-1.1 limit <= x <= limit), then its results for four seeds.
# With a standard error of 0 it does the same for the gradient in the upper limits, to 1%.
library(mvtnorm)
arguments <- commandArgs(trailingOnly = TRUE)
n <- as.integer(arguments[2])
limit <- as.numeric(arguments[3])
standard_error <- as.numeric(arguments[4])
covariance <- if (arguments[1] == "walk") outer(1:n, 1:n, pmin) else 0.8^abs(outer(1:n, 1:n, "-"))

# The error that pmvnorm seeks is 3.5 standard errors.
within <- function(mean, sigma, error) {
  ends <- rep(limit, length(mean))
  pmvnorm(-1.1 * ends, ends, mean, sigma = sigma, algorithm = GenzBretz(maxpts = 1e8, abseps = 3.5 * error))[1]
}

# The density on each upper limit, times the chance that the other rows hold there, which is near one half.
gradient <- function() {
  sapply(1:n, function(k) {
    slope <- covariance[-k, k] / covariance[k, k]
    dnorm(limit, sd = sqrt(covariance[k, k])) * within(slope * limit, covariance[-k, -k] - slope %o% covariance[k, -k], 0.005)
  })
}

seeds <- 1:4
spent <- system.time(results <- lapply(seeds, function(seed) {
  set.seed(seed)
  if (standard_error > 0) within(rep(0, n), covariance, standard_error) else gradient()
}))
cat(format(c(spent[["user.self"]] / length(seeds), unlist(results)), digits = 12), "\n")
