program sizes
  use mpi_f08
  integer :: ranks
  call MPI_Init()
  call MPI_Comm_size(MPI_COMM_WORLD, ranks)
  call MPI_Finalize()
  if (ranks /= 2) stop 1
end program
