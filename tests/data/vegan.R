# Writes vegan.csv: made-up samples, and adonis2's tests of two terms beside the same covariates.
set.seed(1)
n <- 48
samples <- data.frame(age = round(rnorm(n, 50, 10)), site = sample(c("a", "b", "c"), n, TRUE))
samples$group <- c("u", "v", "w")[1 + (samples$age + rnorm(n, 0, 12) > 48) + (runif(n) > 0.6)]
samples$dose <- round(rnorm(n) + samples$age / 20, 2)
points <- round(matrix(rexp(5 * n), n) + samples$age / 25 + samples$dose / 9, 3)
distances <- dist(points, "manhattan")
answers <- do.call(rbind, lapply(c("group", "dose"), function(term) {
  formula <- as.formula(paste("distances ~ age + site +", term))
  found <- vegan::adonis2(formula, samples, permutations = 19999, by = "margin")[term, ]
  data.frame(term, F = found$F, R2 = found$R2, p = found$`Pr(>F)`)
}))
write.csv(data.frame(samples, points), row.names = FALSE)
cat("\n")
write.csv(answers, row.names = FALSE)
