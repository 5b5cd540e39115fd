# A Butterworth low-pass filter, which keeps the slow drift of the lead.
kind: lowpass
cutoff: 0.005  # cycles per unit of time: 5 MHz for lasers
order: 4
causal: false  # false filters forwards and backwards, with no phase shift
