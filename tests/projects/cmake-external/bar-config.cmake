set(BAR_WORDS "two words")
add_library(Bar::Bar SHARED IMPORTED)
set_target_properties(Bar::Bar PROPERTIES IMPORTED_LOCATION "${CMAKE_CURRENT_LIST_DIR}/libbar.so.1")
