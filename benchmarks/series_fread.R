# Prints the seconds that fread takes on one thread to read a record with its dates parsed, at best, and the sum of
# its power column.
library(data.table)
path <- commandArgs(trailingOnly = TRUE)[1]
read <- function() fread(path, select = c("time", "power"), nThread = 1)
seconds <- min(replicate(7, system.time(read())[["elapsed"]]))
table <- read()
stopifnot(inherits(table$time, "POSIXct"))
cat(format(c(seconds, sum(table$power)), digits = 17), "\n")
