"""What any program needs: kernels, threads, clusters and safe files. Nothing here knows video."""
