# Das and Hanouna (2008) on WRDS data. Copy this file into the folder of your downloads (see
# docs/wrds.md), and run: impliedcredit run implied_recovery report --config <the copy>
# Download stock prices from 1999, for the year of returns behind each volatility.
preset: paper
start: 2000-01-01  # the paper's curves came from CreditMetrics; Markit's start in 2001
end: 2002-07-31

files:
  - wrds/cds/*
  - wrds/stocks/*
  - wrds/accounts/*
  - wrds/ratings/*
  - public/fed_zero_curve.csv
  # WRDS has no expected default frequencies. Without them the five-year spread sorts the quintiles.
  # - {path: frequencies.csv, table: equity}  # firm, date, price, default_frequency
links:
  crsp_compustat: wrds/crsp_compustat/*
  crsp_names: wrds/crsp_names/*
  compustat_cusips: wrds/compustat_cusips/*
  markit_entities: wrds/markit_entities/*

implied_recovery:
  exhibits:
    firms: []  # put the ids of Sunoco, General Motors and Amazon here, for Tables 3 and 4
    as_of: 2001-09-30
