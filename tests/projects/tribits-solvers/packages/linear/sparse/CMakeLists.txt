install(FILES sparse.h DESTINATION include)
