import assert from 'node:assert/strict';
import {test} from 'node:test';

import {attempt, programs, ROOT} from './helpers.js';

/** Runs `npm start`'s script where there is no gjs, and only these stand-ins for programs. */
function startWith(scripts) {
    return attempt(ROOT, [process.execPath, 'scripts/run.js', 'checksums'], {env: {PATH: programs(scripts)}});
}

const COMMANDS = {'apt-get': 'install -y --no-install-recommends gjs', 'dnf': 'install -y gjs', 'pacman': '-S --needed --noconfirm gjs'};

for (const [manager, command] of Object.entries(COMMANDS)) {
    test(`without gjs, set-up announces ${manager}, and prints the command when that fails`, () => {
        const {status, stdout, stderr} = startWith({[manager]: '#!/bin/sh\necho "called $*"; exit 1\n', sudo: '#!/bin/sh\n[ "$1" = -n ] || "$@"\n'});
        assert.match(stderr, new RegExp(`^Missing: gjs[^]*called ${command}\n[^]*Run this[^]*${manager} ${command}\n$`));
        assert.deepEqual([status, stdout], [1, '']);
    });
}

test('without a package manager, set-up says what to install', () => {
    const {status, stderr} = startWith({});
    assert.match(stderr, /^Install gjs .*\n$/);
    assert.equal(status, 1);
});
