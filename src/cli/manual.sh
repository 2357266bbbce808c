#!/bin/sh
# manual.sh MORPH: prints the man page, made from that command's own help.
set -eu

# A help text as roff. Its lines are entries of a table, their continuations, or prose.
to_roff() {
    sed 's/\\/\\e/g; s/-/\\-/g' | awk '
        /^Options for/ { skipping = 1 }
        /^$/ { skipping = 0; print ".PP"; next }
        skipping { next }
        sub(/^Usage: /, "") { print ".SS \"" $0 "\""; next }
        sub(/^   +/, "") { print "\\&" $0; next }
        sub(/^  /, "") { split($0, part, /  +/); print ".TP\n\\fB" part[1] "\\fR"
                         if (part[2] != "") print "\\&" part[2]; next }
        { print "\\&" $0 }'
}

cat << END
.TH MORPH 1 "" "$("$1" --version)"
.nh
.ad l
.SH NAME
morph \- move and refine CFD volume meshes
.SH SYNOPSIS
.B morph
.IR COMMAND " [" ARGUMENT ]...
.SH DESCRIPTION
morph reads and writes SU2, OpenFOAM, Gmsh, CGNS, Plot3D and VTK meshes.
An output appears only on success. Nodes and cells count from 0.
A positions file has a node's number and its new coordinates on each line.
.SH COMMANDS
END
for command in $("$1" --help | awk '/^  / { print $1 }'); do
    "$1" "$command" --help | to_roff
done
printf '%s\n' '.SH "OPTIONS OF \-\-set"'
"$1" deform --help | sed '1,/^Options for/d; /^$/,$d' | to_roff
cat << 'END'
.SH "EXIT STATUS"
0 done, 1 bad input or a failure, 2 bad usage, 3 the motion would invert cells.
.SH EXAMPLES
.nf
morph info wing.su2
morph deform wing.su2 \-o bent.su2 \-\-move wing \-\-positions wing.dat
morph refine wing.su2 \-o fine.su2 \-\-near wing \-\-curve wing
.fi
END
