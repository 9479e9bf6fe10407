// Sets up, and runs one of the gjs programs: node scripts/run.js NAME [ARG…]

import path from 'node:path';

import {handOver, needBuild, needSystem, ROOT} from './setup.js';

const PROGRAMS = {
    checksums: ['examples/checksums/main.js', 'gjs'],
    mandelbrot: ['examples/mandelbrot/main.js', 'gjs', 'gtk'],
    soak: ['tests/soak/main.js', 'gjs'],
};

const [name, ...args] = process.argv.slice(2);
const [file, ...needs] = PROGRAMS[name];
needSystem(...needs);
needBuild();

// npm has moved to the checkout, and the user's paths are relative to where they were.
const cwd = process.env.INIT_CWD ?? process.cwd();
const env = {...process.env, CHECKSUMS_DEFAULT_DIR: path.relative(cwd, path.join(ROOT, 'node_modules')) || '.'};
handOver(['gjs', '-m', path.join(ROOT, file), ...args], {cwd, env});
