tribits_package_define_dependencies(
  SUBPACKAGES_DIRS_CLASSIFICATIONS_OPTREQS
    Dense   dense   PT  REQUIRED
    Sparse  sparse  ST  OPTIONAL
)
