message(FATAL_ERROR "Trial is not finished")
