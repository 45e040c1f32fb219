from alloc_lib.cli import main

main()
