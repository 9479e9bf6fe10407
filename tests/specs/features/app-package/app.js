import GLib from 'gi://GLib';

import {run} from '../../../fixtures/helpers.js';
import {runScenario, writeFiles} from '../../../fixtures/programs.js';

/** A gettext catalogue. The originals must be sorted. */
function catalogue(pairs) {
    const strings = [0, 1].flatMap(side => pairs.map(pair => new TextEncoder().encode(`${pair[side]}\0`)));
    const words = [0x950412de, 0, pairs.length, 28, 28 + 8 * pairs.length, 0, 0];
    let offset = 28 + 8 * strings.length;
    for (const {length} of strings) {
        words.push(length - 1, offset);
        offset += length;
    }
    return Uint8Array.from([new Uint8Array(Uint32Array.from(words).buffer), ...strings].flatMap(bytes => [...bytes]));
}

/** Runs an installed app in a language of its own. Its locale is the system's C.UTF-8 under another name, which gettext does not ignore. */
export function runApp(steps, locale = 'xx_XX.UTF-8') {
    if (!GLib.file_test('/usr/lib/locale/C.utf8', GLib.FileTest.IS_DIR))
        pending('there is no C.UTF-8 locale to copy');
    const prefix = writeFiles({
        'share/locale/xx/LC_MESSAGES/org.example.App.mo':
            catalogue([['', 'Content-Type: text/plain; charset=UTF-8\n'], ['Done', 'Färdig'], ['verb\x04Open', 'Öppna']]),
        'share/org.example.App/legacy.js': 'var answer = 42;',
    });
    run('ln', '-s', '/usr/lib/locale/C.utf8', `${prefix}/xx_XX.UTF-8`);
    return runScenario('app', [prefix, ...steps], {env: {LOCPATH: `${prefix}:/usr/lib/locale`, LC_ALL: locale, LANGUAGE: ''}});
}
