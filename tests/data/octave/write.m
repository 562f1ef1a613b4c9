% Writes the files of this folder: octave -q write.m. Each holds the paper's example four times,
% and a stack of two more problems.
save_header_format_string("# Created by Octave");
k = 3; handle = @(x) x + k; named = @sin; words = "a\n# name: Q\n# type: scalar\n1"; z = 1 + 2i;
flags = [true false]; rows = ['abc'; 'def']; nothing = []; mixed = {1, 'x', {}}; blank = '';
P = eye(2)(:, [2 1]); W = sparse([1i 0; 0 1]); truth = sparse([1 0; 0 1]) > 0;
plain.Q = [-4 2; 0 -2]; plain.q = int8([1 1]); plain.A = diag([3 1]); plain.a = []; plain.a0 = 2;
list(1) = plain; list(2) = plain;
list(1).A = sparse([3 0; 0 1]); list(1).a0 = single(2); list(2).q = [1; 1];
narrow.Q = [-4 1; 1 -2]; narrow.q = single([1; 1]); narrow.A = [3 0; 0 1]; narrow.a0 = int32(2);
odd.Q = eye(2)(:, [2 1]); odd.q = 3:4; odd.A = cat(3, eye(2), 4 * eye(2)); odd.a0 = 1;
save text.mat
save -binary binary.mat
save -float-binary float-binary.mat
save -zip zip.mat
clear handle named
save -v7 v7.mat
save -v6 v6.mat
save -hdf5 hdf5.mat plain list narrow odd words mixed z flags
