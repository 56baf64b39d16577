% Run by Octave 7.3, in this folder.
H0 = [0 1.5; 0 2.5; 0 Inf]; H1 = [1.25 4; 2 3];
cohort = {H0, H1; H0 + 1, H1 + 1; H0 + 2, []};
structs = struct("dgm", {H1, H1 + 1});
pages = cat(3, [H1; 0 1; 0 2], [H1; 0 1; 0 2] + 1);
birth = [1.25; 2; 2.25; 3]; death = [4; 3; 5; 4]; sample = {"a"; "a"; "b"; "b"};
times = linspace(0, 1, 11); note = ""; mask = logical(eye(3, 2)); options.mask = [];
for how = {"-v7", "-hdf5"; "mat", "h5"}
  save(how{1}, ["dimensions." how{2}], "H0", "H1", "times", "note", "mask", "options");
  save(how{1}, ["cohort." how{2}], "cohort");
  save(how{1}, ["pages." how{2}], "pages");
  save(how{1}, ["columns." how{2}], "birth", "death", "sample");
end
save("-v7", "structs.mat", "structs");
