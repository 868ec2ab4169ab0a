<export></export>
