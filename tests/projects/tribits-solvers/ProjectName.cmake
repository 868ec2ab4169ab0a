set(PROJECT_NAME Solvers)
