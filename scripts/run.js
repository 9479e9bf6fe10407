// Sets up, and runs one of the gjs programs: node scripts/run.js NAME [ARG…]
// The soak and the stress test also take --gnome 48|50.

import path from 'node:path';

import {needGnome, onGnome, takeGnome} from './debian.js';
import {handOver, needBuild, needSystem, ROOT} from './setup.js';

const PROGRAMS = {
    checksums: ['examples/checksums/main.js', 'gjs'],
    gallery: ['examples/gallery/main.js', 'gjs', 'gtk'],
    mandelbrot: ['examples/mandelbrot/main.js', 'gjs', 'gtk'],
    soak: ['tests/soak/main.js', 'gjs'],
    stress: ['tests/stress/main.js', 'gjs'],
};

const [name, ...rest] = process.argv.slice(2);
const {gnome, args} = ['soak', 'stress'].includes(name) ? takeGnome(rest) : {args: rest};
const [file, ...needs] = PROGRAMS[name];
if (gnome)
    needGnome(gnome);
else
    needSystem(...needs);
needBuild();

// npm has moved to the checkout, and the user's paths are relative to where they were.
const cwd = process.env.INIT_CWD ?? process.cwd();
const env = {...process.env, CHECKSUMS_DEFAULT_DIR: path.relative(cwd, path.join(ROOT, 'node_modules')) || '.'};
handOver(onGnome(gnome, ['gjs', '-m', gnome ? file : path.join(ROOT, file), ...args]), {cwd, env});
