/* global global */

import GdkPixbuf from 'gi://GdkPixbuf';
import Gio from 'gi://Gio';
import GLib from 'gi://GLib';

import {ExtensionState} from 'resource:///org/gnome/shell/misc/extensionUtils.js';
import * as Main from 'resource:///org/gnome/shell/ui/main.js';

const EXAMPLE = 'wallpaper-colours@gjs-workers.example';
const TUTORIAL = 'primes@example.org';
const TYPESCRIPT = 'digest@example.org';
const CYCLES = 50;
const {ACTIVE = ExtensionState.ENABLED, INACTIVE = ExtensionState.DISABLED} = ExtensionState;

const now = () => GLib.get_monotonic_time() / 1000;
const check = (name, actual, expected) => print(String(actual) === String(expected) ? `ok - ${name}` : `not ok - ${name}: ${actual}, not ${expected}`);

/** Three stripes of 50, 30 and 20 per cent. */
function setWallpaper(name, colours) {
    const picture = GdkPixbuf.Pixbuf.new(GdkPixbuf.Colorspace.RGB, false, 8, 4000, 2250);
    [0, 2000, 3200].forEach((x, i) => picture.new_subpixbuf(x, 0, 4000 - x, 2250).fill(parseInt(`${colours[i].slice(1)}ff`, 16)));
    const path = `${GLib.get_home_dir()}/${name}.png`;
    picture.savev(path, 'png', [], []);
    new Gio.Settings({schema_id: 'org.gnome.desktop.background'}).set_string('picture-uri', GLib.filename_to_uri(path, null));
}

async function timeStarts(form, {WorkerThread}) {
    const times = [];
    for (let round = 0; round < CYCLES; round++) {
        const start = now();
        const worker = WorkerThread.new('timed');
        times.push(now() - start);
        await worker.shutdown_async();
    }
    times.sort((a, b) => a - b);
    const range = `${times[0].toFixed(1)} to ${times.at(-1).toFixed(1)}`;
    print(`# with ${form}, starting a worker blocks the Shell for ${times[CYCLES >> 1].toFixed(1)} ms (median; ${range})`);
}

async function test() {
    const {children, list, read, until} = await import(GLib.filename_to_uri(`${GLib.getenv('ROOT')}/tests/fixtures/os.js`, null));
    const manager = Main.extensionManager;
    const stateOf = uuid => manager.lookup(uuid).state;
    const switchTo = (uuid, active) => {
        manager[active ? 'enableExtension' : 'disableExtension'](uuid);
        return until(() => stateOf(uuid) === (active ? ACTIVE : INACTIVE));
    };
    const menuOf = uuid => Main.panel.statusArea[uuid].menu;
    // The Shell complains if a menu is opened before its button has been laid out, or destroyed while it waits for that itself.
    const laidOut = actor => until(() => actor.has_allocation());
    const openMenu = uuid => laidOut(Main.panel.statusArea[uuid]).then(() => menuOf(uuid).open());
    const shown = () => menuOf(EXAMPLE).firstMenuItem.last_child.get_children().map(swatch => /#\w+/.exec(swatch.style)[0]);
    const isAwake = pid => read(`/proc/${pid}/comm`) === 'wallpaper\n' && read(`/proc/${pid}/maps`).includes('gdk_pixbuf');
    const descriptors = () => list('/proc/self/fd').length;
    const sourceMark = () => [GLib.idle_add(0, () => {})].map(id => GLib.source_remove(id) && id)[0];

    await until(() => !Main.layoutManager._startingUp);
    const theirs = children();
    // Shell 50 reads and writes pictures in glycin's processes, which stay for a while.
    const isLoader = pid => (read(`/proc/${pid}/cmdline`) || read(`/proc/${pid}/comm`)).includes('glycin-');
    const ours = () => children().filter(pid => !theirs.includes(pid) && !isLoader(pid));
    const [first, second] = [['#c01c28', '#1c71d8', '#f5c211'], ['#26a269', '#ffffff', '#000000']];
    setWallpaper('first', first);
    print('# started');

    await switchTo(EXAMPLE, true);
    check('the example starts no worker before its first use', ours(), []);
    await openMenu(EXAMPLE);
    await until(() => shown().length > 0);
    check('its menu shows the wallpaper\'s colours', shown(), first);
    menuOf(EXAMPLE).close();
    setWallpaper('second é #', second);
    await openMenu(EXAMPLE);
    await until(() => shown()[0] !== first[0]);
    check('they follow a new wallpaper', shown(), second);
    const [pid] = ours();
    check('the worker runs the extension\'s own files', read(`/proc/${pid}/cmdline`).endsWith(`${EXAMPLE}/gjs-workers/worker/main.js\0`), true);
    check('it is the OOM killer\'s first choice', read(`/proc/${pid}/oom_score_adj`).trim(), 1000);
    check('it has the usual descriptor limit', /open files +(\d+)/.exec(read(`/proc/${pid}/limits`))[1], 1024);
    await laidOut(menuOf(EXAMPLE).actor);
    await switchTo(EXAMPLE, false);
    await until(() => ours().length === 0);

    const before = descriptors(), firstSource = sourceMark();
    let right = 0, midTask = 0;
    for (let cycle = 0; cycle < CYCLES; cycle++) {
        await switchTo(EXAMPLE, true);
        manager.lookup(EXAMPLE).stateObj._update(); // As opening the menu does.
        // A third end while the worker starts, a third while it decodes, and a third when it is done.
        await until([() => true, () => ours().some(isAwake), () => shown().length > 0][cycle % 3]);
        right += String(shown()) === String(second);
        midTask += cycle % 3 === 1 && shown().length === 0;
        await switchTo(EXAMPLE, false);
    }
    await until(() => ours().length === 0 && descriptors() <= before).catch(() => {});
    const sources = Array.from({length: sourceMark() - firstSource}, (_, i) => GLib.MainContext.default().find_source_by_id(firstSource + i)?.get_name());
    print(`# ${CYCLES} cycles, ${midTask} of them ended mid-task`);
    check('cycles finish, and are cut short', [right >= Math.floor(CYCLES / 3), midTask > 0], [true, true]);
    check('no process is left', ours(), []);
    check('no descriptor is left', Math.max(descriptors(), before), before);
    check('no source is left', sources.filter(name => name === '[gjs-workers]').length, 0);

    await switchTo(TUTORIAL, true);
    check('the extension from the manual starts no worker before its first use', ours(), []);
    await openMenu(TUTORIAL);
    const {label} = menuOf(TUTORIAL).firstMenuItem;
    await until(() => /\d/.test(label.text));
    check('it works', label.text, '664579 primes');
    await laidOut(menuOf(TUTORIAL).actor);
    await switchTo(TUTORIAL, false);
    await until(() => ours().length === 0);

    Main.overview.show();
    await until(() => Main.overview.visible && !Main.overview.animationInProgress);
    await switchTo(TYPESCRIPT, true);
    check('the TypeScript extension from the manual starts no worker before its first use', ours(), []);
    Main.overview.hide();
    const notice = () => Main.messageTray.getSources().flatMap(source => source.notifications).find(({title}) => title === 'Digest');
    await until(notice);
    check('it works too', notice().body ?? notice().bannerBodyText, '089c9768ecb6d71c');
    check('its worker runs the extension\'s own files', ours().some(each => read(`/proc/${each}/cmdline`).includes(`${TYPESCRIPT}/gjs-workers/`)), true);
    await switchTo(TYPESCRIPT, false);
    await until(() => ours().length === 0);

    // The example has only the core, so pictures are tried with the driver's own copy of the whole library.
    const whole = await import('./gjs-workers/index.js');
    const {work_module, WorkerError, WorkerThread} = whole;
    const work = work_module('./work.js', import.meta.url), painter = WorkerThread.new('painter');
    check('a pixbuf arrives', (await painter.run(work.pixbuf)).read_pixel_bytes().toArray().join(), [1, 2, 3]);
    check('a texture fails its task', await painter.run(work.texture).catch(error => error.matches(WorkerError, WorkerError.BAD_DATA)), true);
    await painter.shutdown_async();

    const core = await import(manager.lookup(EXAMPLE).dir.resolve_relative_path('gjs-workers/index.js').get_uri());
    await timeStarts('the core', core);
    await timeStarts('the whole library', whole);
}

export default class Driver {
    enable() {
        setTimeout(() => test().catch(error => print(`not ok - ${error}\n${error.stack.replace(/^/gm, '# ')}`)).finally(() => {
            print('# finished');
            global.context.terminate();
        }));
    }

    disable() {}
}
