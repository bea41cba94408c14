"""How the newborn features change with age, after Moghanni-Bashi and Goshvarpour (2025).

- Is a feature normally distributed? Lilliefors's test decides.
- Do the hemispheres differ? A paired t-test decides.
- Do the weeks differ? ANOVA and Tukey-Kramer decide, with each infant in one week.
- Is there a slope? Least squares decides, with the jackknife over infants.
- Does a line, a parabola or an exponential fit best? Five folds that never split an infant decide.
"""
