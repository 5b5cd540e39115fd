# THE PAPER'S OWN RESULTS, copied from its text. Nothing here was computed by laserkoop, and
# nothing here enters a fit or a game: it is only shown beside our results.
authors: Kakutaro Fukushi and Jun Ohkubo
title: Stochastic modeling of deterministic laser chaos using generator extended dynamic mode decomposition

# Table 2, at Δf = 1 GHz. The paper calls the dense region "Part".
# △ is a power law whose exponent is "slightly different from the others".
marks:
  peak shift: {original: ○, dense region: ○, high-pass: ×, low-pass: ○}
  power law: {original: ○, dense region: ○, high-pass: △, low-pass: ○}
  peak structure: {original: ○, dense region: ×, high-pass: ×, low-pass: ○}

# Section IV D and Appendix B. The paper gives no errors.
games:
  - {player: lasers, probabilities: [0.6, 0.4], atr: 0.5700, act: 112.53, p1: 0.5999, p2: 0.3986}
  - {player: low-pass, probabilities: [0.6, 0.4], atr: 0.5751, act: 115.35, p1: 0.5624, p2: 0.3920}
  - {player: dense region, probabilities: [0.6, 0.4], atr: 0.5532, p1: 0.4687, p2: 0.1571}
  - {player: high-pass, probabilities: [0.6, 0.4], atr: 0.5083, p1: 0.5997, p2: 0.3999}
  - {player: lasers, probabilities: [0.7, 0.3], atr: 0.6595, p1: 0.7025, p2: 0.2985}
  - {player: low-pass, probabilities: [0.7, 0.3], atr: 0.6720, p1: 0.6809, p2: 0.2827}
  - {player: lasers, probabilities: [0.8, 0.2], atr: 0.7419, p1: 0.8012, p2: 0.1987}
  - {player: low-pass, probabilities: [0.8, 0.2], atr: 0.7694, p1: 0.7838, p2: 0.1997}
