take(LinearDense dense)
take(LinearSparse sparse)
