from fairlot_cli.main import main

main()
