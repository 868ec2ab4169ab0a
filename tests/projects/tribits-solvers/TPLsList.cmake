tribits_repository_define_tpls(
  units  "cmake/tpls/"  PT
  Blas   "cmake/tpls/"  ST
)
