"""Whether the similarity of a pair of electrodes tells groups of hypnotizability apart.

A candidate is one pair and feature set, averaged over time or in one window. Each subject is left
out in turn, and on the others:

1. Candidates pass with an ANOVA p under 0.05 and a ROC area over 0.7.
2. The one with the greatest F is taken.
3. k, from 1 to 4, is chosen by leaving one out again, and the k nearest neighbours classify that
  subject.

All this is repeated on shuffles of the groups to give p.
"""
