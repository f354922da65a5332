from spacerloss.cli import main

main()
