# The life cycle that the four verbs share: solve, update, solve again.

# `set(handle, name, value)` makes one update. `attributes` has those of the result's arrays, by
# field, and `finish(fields)` makes any other change to the fields.
new_solver <- function(verb, handle, set, attributes = list(), finish = identity) {
  parts <- list(verb = verb, handle = handle, set = set, attributes = attributes, finish = finish)
  structure(parts, class = "ralm_solver")
}

set_vector <- function(handle, name, value) {
  .Call(C_solver_set, handle, name, as_vector(value, name))
}

run <- function(solver, options) {
  options <- without_null(named(options, "option", "option"))
  handle <- .Call(C_options_new, as_callback(options[["monitor"]], "monitor", kind = "option"))
  on.exit(.Call(C_release, handle))
  for (k in which(names(options) != "monitor")) {
    name <- names(options)[k]
    .Call(C_options_set, handle, name, as_setting(options[[k]], paste("option", name)))
  }
  fields <- solver$finish(.Call(C_solve, solver$handle, handle, solver$attributes))
  measures <- colnames(fields$history)
  columns <- lapply(measures, function(measure) as.vector(fields$history[, measure]))
  fields$history <- list2DF(stats::setNames(columns, measures))
  structure(fields, class = c(paste0("ralm_", solver$verb), "ralm_result"))
}

solve_once <- function(solver, options) {
  force(solver)
  on.exit(close(solver))
  run(solver, options)
}

solve.ralm_solver <- function(a, ...) run(a, list(...))

update.ralm_solver <- function(object, ...) {
  values <- named(list(...), "update")
  for (k in seq_along(values)) object$set(object$handle, names(values)[k], values[[k]])
  invisible(object)
}

reset <- function(object, ...) UseMethod("reset")

reset.ralm_solver <- function(object, ...) {
  .Call(C_solver_reset, object$handle)
  invisible(object)
}

close.ralm_solver <- function(con, ...) invisible(.Call(C_release, con$handle))

# A table that the library describes, with a row for each name.
read_table <- function(columns, read_column) {
  table <- list2DF(sapply(columns, read_column, simplify = FALSE))
  row.names(table) <- table$name
  table
}

ralm_options <- function() {
  columns <- c("name", "type", "range", "default", "verbs", "help")
  read_table(columns, function(column) .Call(C_option_attribute, column))
}
