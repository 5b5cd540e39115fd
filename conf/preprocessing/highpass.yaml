# A Butterworth high-pass filter, which keeps the fast switching.
kind: highpass
cutoff: 0.05  # cycles per unit of time: 50 MHz for lasers
order: 4
causal: false  # false filters forwards and backwards, with no phase shift
