# Writes the two files beside it: Rscript make.R
ward <- data.frame(
  age = c(71L, NA, 58L),
  lactate = c(2.5, 1.1, NA),
  town = c("Ja\u00e9n", NA, "Leon"),
  septic = c(TRUE, FALSE, NA),
  unit = factor(c("icu", NA, "er")),
  pain = factor(c("some", "bad", NA), levels = c("none", "some", "bad"), ordered = TRUE),
  admitted = as.Date(c("2020-01-01", NA, "1950-06-30")),
  seen = as.POSIXct(c("2020-07-01 23:30", NA, "2020-01-01 00:15"), tz = "America/New_York"),
  stay = as.difftime(c(2, 26, NA), units = "hours"),
  id = 1:3
)
class(ward) <- c("tbl_df", "tbl", "data.frame")
saveRDS(ward, "ward.rds")
sites <- data.frame(site = c("a", "b"))
threshold <- 0.3
save(sites, ward, threshold, file = "study.rda", compress = "xz")
