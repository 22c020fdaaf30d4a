"""Laws of random variables: histograms, parametric families and dependence."""
