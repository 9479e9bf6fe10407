import GLib from 'gi://GLib';

import {beside, cleanUpAfterEach, run, tempPath} from '../../fixtures/helpers.js';
import {longUnless} from '../../fixtures/long.js';

/** Each `setUp` line runs in a shell where $odd and $other are folders whose names differ in a byte that is not UTF-8. */
function runOddHost(dir, setUp, ...args) {
    const script = `dir=$0 odd=$0/$(printf 'ren\\351') other=$0/$(printf 'ren\\350'); mkdir -p "$odd" "$other"; ${setUp}; exec "$@"`;
    const output = run('sh', '-ec', script, dir, GLib.find_program_in_path('gjs'), '-m', beside(import.meta.url, 'environment-host.js'), ...args);
    // The host's warnings are in the same output.
    expect(output).not.toContain('\n');
    return JSON.parse(output.split('\n').at(-1));
}

describe('With bytes that are not UTF-8', () => {
    cleanUpAfterEach();

    for (const name of ['OLDPWD', 'HOME', 'TMPDIR', 'XDG_CACHE_HOME', 'GI_TYPELIB_PATH', 'LD_LIBRARY_PATH']) {
        it(`in ${name}, tasks run and the worker has the same bytes${longUnless(name === 'TMPDIR')}`, () => {
            const dir = tempPath();
            expect(runOddHost(dir, `export ${name}="$odd"`, 'inherit'))
                .toEqual({variables: [`${name}=${dir}/ren\xe9`], hasSameFolder: true, length: 1 << 21});
        });
    }

    it('in the working directory, tasks run there', () => {
        expect(runOddHost(tempPath(), 'cd "$odd"', 'inherit')).toEqual(jasmine.objectContaining({hasSameFolder: true, length: 1 << 21}));
    });

    it('in a variable\'s name, the worker has it, and sees later changes to others [long] [whole]', () => {
        const setUp = 'set -- env "$(printf \'A\\351\')=1" "$@"';
        expect(runOddHost(tempPath(), setUp, 'inherit').variables).toEqual(['A\xe9=1']);
        expect(runOddHost(tempPath(), setUp, 'changeUnlisted')).toEqual(['a', 'b']);
    });

    it('a worker is reused, but not after a change of a variable or to another such folder [whole]', () => {
        const dir = tempPath();
        expect(runOddHost(dir, 'cd "$odd"; ln -s "$other" "$dir/link"', 'reuse', `${dir}/link`)).toEqual([0, 0, 2, 3]);
    });

    const WRAPPER = 'printf \'#!/bin/sh\\nWRAPPED=yes exec gjs "$@"\\n\' >wrapper; chmod +x wrapper';

    it('in PATH, its other folders are searched', () => {
        expect(runOddHost(tempPath(), `cd "$dir"; ${WRAPPER}; PATH=$odd:$dir:$PATH`, 'interpreter', 'wrapper')).toBe('yes');
    });

    it('in the working directory, relative paths in options start from it [long] [whole]', () => {
        expect(runOddHost(tempPath(), `cd "$odd"; ${WRAPPER}`, 'interpreter', './wrapper')).toBe('yes');
        expect(runOddHost(tempPath(), 'cd "$odd"; echo text >a.gresource', 'resource', 'a.gresource')).toMatch(/Cannot load echo.*header/);
    });

    it('in Meson\'s variables, work_module works', () => {
        expect(runOddHost(tempPath(), 'export MESON_SOURCE_ROOT="$odd" MESON_BUILD_ROOT="$odd"', 'meson')).toBe('object');
    });
});
