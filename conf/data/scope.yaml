# Two measured intensities, from which C1 and C2 are computed.
kind: scope
path: null  # one file, or [ch1.csv,ch2.csv]
columns: null  # the two channels, by name or position
dt: null  # in ns; null takes it from the file
time: null  # the time column, if it is not recognised; none if there is none
missing: null  # a value, or values, that mark a gap
layout: columns  # rows: each row of one file is a channel, and of two files a segment
sheet: null  # of a workbook; null takes the one with most numbers
delay_ns: null  # null estimates it from the cross-correlation
sampling_ns: 0.1  # of C1 and C2, rounded to whole samples
invert: false  # true if a detector or amplifier inverts one of the channels
skew_ps: null  # how much later channel 2 is recorded than channel 1, as you calibrated it
lags: auto  # delay, or peak for each correlation's own peak lag; auto takes peak for a large, unknown skew
holdout: 0.2  # the share at the end that evaluation keeps from the fit
use: 1.0  # the share of the record to use, from its start
