  integer, parameter :: offset = 0
