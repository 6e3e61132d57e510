from satseq.cli.main import main

main()
