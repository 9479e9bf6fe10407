// Debian trees with the GJS and the Shell of two GNOME versions, for machines that have others or none.

import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';

import {fail, has, needSystem, ROOT, step} from './setup.js';

export const CACHE = path.join(process.env.XDG_CACHE_HOME || path.join(os.homedir(), '.cache'), 'gjs-workers');

/** Debian 13 has GJS 1.82, and forky has 1.90. */
const SUITES = {48: 'trixie', 50: 'forky'};
export const GNOMES = Object.keys(SUITES);

/** A tree that lacks one of these gets it the next time it is used. */
const PACKAGES = [
    'gjs', 'gnome-shell', 'dbus', 'dbus-daemon', 'libgl1-mesa-dri', 'libegl-mesa0', 'procps',
    'gir1.2-gtk-4.0', 'gir1.2-gtk-3.0', 'gir1.2-gdkpixbuf-2.0', 'gettext', 'locales', 'libglib2.0-dev-bin', 'busybox',
];

/** The variables that reach a command in a tree, where they are set. */
const PASSED = ['SPEC', 'SEED', 'RUNS'];

/** The mounts are private to the command, so they end with it. */
const ENTER = `tree=$1 checkout=$2; shift 2
for dir in proc sys dev; do mount --rbind "/$dir" "$tree/$dir"; done
mount --bind "$checkout" "$tree/mnt"
exec chroot "$tree" env -i -C /mnt PATH=/usr/bin:/usr/sbin HOME=/root LANG=C.UTF-8 DEBIAN_FRONTEND=noninteractive "$@"`;

/** Where a command that `onGnome` runs finds the checkout. */
export function checkoutOn(gnome) {
    return gnome ? '/mnt' : ROOT;
}

export function treeOf(gnome) {
    return path.join(CACHE, SUITES[gnome]);
}

/** Splits `--gnome VERSION` from a command's other arguments. The version is undefined if there is no such flag. */
export function takeGnome(argv) {
    const at = argv.findIndex(arg => /^--gnome(=|$)/.test(arg));
    if (at < 0)
        return {args: argv};

    const isJoined = argv[at] !== '--gnome';
    const gnome = isJoined ? argv[at].slice('--gnome='.length) : argv[at + 1];
    if (!GNOMES.includes(gnome))
        fail(`--gnome takes ${GNOMES.join(' or ')}.`);
    return {gnome, args: argv.toSpliced(at, isJoined ? 1 : 2)};
}

/** The command line that runs a command in a version's tree, with the checkout as its working folder. With no version, it is the command itself. */
export function onGnome(gnome, argv) {
    if (!gnome)
        return argv;
    const variables = PASSED.filter(name => name in process.env).map(name => `${name}=${process.env[name]}`);
    return ['unshare', '--mount', 'sh', '-ec', ENTER, 'sh', treeOf(gnome), ROOT, ...variables, ...argv];
}

function bootstrap(gnome) {
    const tree = treeOf(gnome);
    console.error(`Setting up Debian ${SUITES[gnome]}, for GNOME ${gnome}, in ${tree}. It takes 1.5 GB and a few minutes; delete that folder to undo it.`);
    needSystem('debootstrap');
    fs.rmSync(tree, {recursive: true, force: true});
    fs.mkdirSync(tree, {recursive: true});
    // An older debootstrap has no script under a newer suite's name, and sid's suits them all.
    step(['unshare', '--mount', 'debootstrap', '--variant=minbase', SUITES[gnome], tree, '', 'sid']);
}

/** Where the machine has an apt, that one downloads: it knows the machine's network, and the tree's does not. */
function install(gnome, packages) {
    const request = ['install', '-y', '--no-install-recommends', ...packages];
    if (!has('apt-get')) {
        step(onGnome(gnome, ['apt-get', 'update']));
        step(onGnome(gnome, ['apt-get', ...request]));
        return;
    }

    const tree = treeOf(gnome);
    const home = path.join(tree, 'var/cache/gjs-workers');
    for (const dir of ['lists/partial', 'archives/partial', 'sources'])
        fs.mkdirSync(path.join(home, dir), {recursive: true});
    const [, mirror] = /^deb (\S+)/m.exec(fs.readFileSync(path.join(tree, 'etc/apt/sources.list'), 'utf8'));
    const keys = path.join(tree, 'usr/share/keyrings/debian-archive-keyring.gpg');
    fs.writeFileSync(path.join(home, 'sources/debian.list'), `deb [signed-by="${keys}"] ${mirror} ${SUITES[gnome]} main\n`);

    const apt = ['apt-get', ...Object.entries({
        'Dir::State': home,
        'Dir::State::status': path.join(tree, 'var/lib/dpkg/status'),
        'Dir::Cache': home,
        'Dir::Etc::sourcelist': '/dev/null',
        'Dir::Etc::sourceparts': path.join(home, 'sources'),
    }).flatMap(([name, value]) => ['-o', `${name}=${value}`])];
    step([...apt, 'update']);
    step([...apt, '--download-only', '--fix-broken', ...request]);

    const archives = fs.readdirSync(path.join(home, 'archives')).filter(name => name.endsWith('.deb'));
    if (archives.length > 0)
        step(onGnome(gnome, ['dpkg', '--unpack', '--force-depends', ...archives.map(name => `/var/cache/gjs-workers/archives/${name}`)]));
    step(onGnome(gnome, ['dpkg', '--configure', '-a']));
    fs.rmSync(home, {recursive: true});
}

/** The packages that are fully installed in a tree, each with the fields of its entry in dpkg's database. */
export function packagesOf(gnome) {
    const entries = fs.readFileSync(path.join(treeOf(gnome), 'var/lib/dpkg/status'), 'utf8').split('\n\n')
        .map(entry => Object.fromEntries(Array.from(entry.matchAll(/^([\w-]+): (.*)/gm), ([, name, value]) => [name, value])));
    return new Map(entries.filter(entry => entry.Status === 'install ok installed').map(entry => [entry.Package, entry]));
}

/** Sets up a version's tree, or adds what it lacks. */
export function needGnome(gnome, extras = []) {
    if (process.getuid() !== 0)
        fail(`GNOME ${gnome} comes from a Debian tree, which needs root. Run the same command with sudo.`);

    // Other checkouts use the same tree. The lock belongs to the open file, so it outlasts flock(1).
    fs.mkdirSync(CACHE, {recursive: true});
    const lock = fs.openSync(`${treeOf(gnome)}.lock`, 'w');
    step(['flock', '3'], {stdio: ['ignore', 2, 2, lock]});
    complete(gnome, extras);
    fs.closeSync(lock);
}

function complete(gnome, extras) {
    // debootstrap removes its own folder when it has finished.
    const exists = name => fs.existsSync(path.join(treeOf(gnome), name));
    if (!exists('etc/apt/sources.list') || exists('debootstrap'))
        bootstrap(gnome);

    const installed = packagesOf(gnome);
    const missing = [...PACKAGES, ...extras].filter(name => !installed.has(name));
    if (missing.length > 0) {
        console.error(`Installing into ${treeOf(gnome)}: ${missing.join(' ')}`);
        install(gnome, missing);
    }
    // gettext translates nothing in the C locale.
    if (!exists('usr/lib/locale/de_DE.utf8'))
        step(onGnome(gnome, ['localedef', '--no-archive', '-i', 'de_DE', '-f', 'UTF-8', 'de_DE.UTF-8']));
}
