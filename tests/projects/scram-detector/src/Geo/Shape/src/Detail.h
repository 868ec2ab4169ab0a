int detail();
