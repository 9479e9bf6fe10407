// Gets a fresh clone ready for a command. It needs only Node, and writes only to standard error.

import {spawn, spawnSync} from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import {fileURLToPath} from 'node:url';

export const ROOT = path.dirname(path.dirname(fileURLToPath(import.meta.url)));

export function fail(message) {
    console.error(message);
    process.exit(1);
}

export function succeeds(command, ...args) {
    return spawnSync(command, args, {stdio: 'ignore'}).status === 0;
}

export function has(program) {
    return (process.env.PATH ?? '').split(':').some(dir => dir && fs.existsSync(path.join(dir, program)));
}

/** Runs a step of the set-up, and says whether it worked. */
export function attempt([command, ...args], options = {}) {
    return spawnSync(command, args, {cwd: ROOT, stdio: ['inherit', 2, 2], ...options}).status === 0;
}

export function step(argv, options) {
    if (!attempt(argv, options))
        fail(`This failed: ${argv.join(' ')}`);
}

/** Runs the command that the user asked for, and exits as it does. */
export function handOver([command, ...args], options = {}) {
    const child = spawn(command, args, {stdio: 'inherit', ...options});
    for (const signal of ['SIGINT', 'SIGTERM'])
        process.on(signal, () => child.kill(signal));
    child.on('exit', status => process.exit(status ?? 1));
}

const INSTALLERS = {
    'apt-get': packages => [['apt-get', 'update'], ['apt-get', 'install', '-y', '--no-install-recommends', ...packages]],
    'dnf': packages => [['dnf', 'install', '-y', ...packages]],
    'pacman': packages => [['pacman', '-S', '--needed', '--noconfirm', ...packages]],
};

/** How to tell that each is there, and its packages for apt, dnf and pacman. */
const SYSTEM = {
    'busybox': [() => has('busybox'), 'busybox', 'busybox', 'busybox'],
    'dbus': [() => has('dbus-daemon'), 'dbus-daemon', 'dbus-daemon', 'dbus'],
    'gjs': [() => has('gjs'), 'gjs', 'gjs', 'gjs'],
    'gtk': [() => succeeds('gjs', '-c', 'imports.gi.versions.Gtk = "4.0"; imports.gi.Gtk;'), 'gir1.2-gtk-4.0', 'gtk4', 'gtk4'],
    'gtk3': [() => succeeds('gjs', '-c', 'imports.gi.versions.Gdk = "3.0"; imports.gi.Gdk;'), 'gir1.2-gtk-3.0', 'gtk3', 'gtk3'],
    'pixbuf': [() => succeeds('gjs', '-c', 'imports.gi.GdkPixbuf;'), 'gir1.2-gdkpixbuf-2.0', 'gdk-pixbuf2', 'gdk-pixbuf2'],
    'meson': [() => has('meson') && has('ninja'), 'meson ninja-build xz-utils', 'meson', 'meson'],
    'ps': [() => has('ps'), 'procps', 'procps-ng', 'procps-ng'],
    'resources': [() => has('glib-compile-resources'), 'libglib2.0-dev-bin', 'glib2-devel', 'glib2-devel'],
    'xvfb': [() => has('xvfb-run') && has('xauth'), 'xvfb xauth', 'xorg-x11-server-Xvfb', 'xorg-server-xvfb'],
    'zip': [() => has('zip'), 'zip', 'zip', 'zip'],
    'flatpak': [() => has('flatpak') && has('flatpak-builder'), 'flatpak flatpak-builder', 'flatpak flatpak-builder', 'flatpak flatpak-builder'],
    'debootstrap': [() => has('debootstrap'), 'debootstrap', 'debootstrap', 'debootstrap'],
    'qemu': [() => has('qemu-system-x86_64'), 'qemu-system-x86', 'qemu-system-x86-core', 'qemu-system-x86'],
    'mke2fs': [() => has('mke2fs'), 'e2fsprogs', 'e2fsprogs', 'e2fsprogs'],
};

/** Installs the system packages that are missing. Where it cannot, it prints the command and exits. */
export function needSystem(...names) {
    const missing = names.filter(name => !SYSTEM[name][0]());
    if (missing.length === 0)
        return;

    const managers = Object.keys(INSTALLERS);
    const index = managers.findIndex(has);
    if (index < 0)
        fail(`Install ${missing.map(name => SYSTEM[name][1]).join(' ')} (Debian's names) with your package manager, then try again.`);

    const isRoot = process.getuid() === 0;
    const commands = INSTALLERS[managers[index]](missing.flatMap(name => SYSTEM[name][index + 1].split(' ')));
    const text = commands.map(argv => `${isRoot ? '' : 'sudo '}${argv.join(' ')}`).join(' && ');
    const advice = `Could not install ${missing.join(', ')}. Run this, then try again:\n    ${text}`;
    if (!isRoot && !(has('sudo') && (process.stdin.isTTY || succeeds('sudo', '-n', 'true'))))
        fail(advice);

    console.error(`Missing: ${missing.join(', ')}. Installing with:\n    ${text}`);
    const env = {...process.env, DEBIAN_FRONTEND: 'noninteractive'};
    // One broken repository fails `apt-get update`, so only the outcome counts.
    commands.forEach(argv => attempt(isRoot ? argv : ['sudo', ...argv], {env}));
    if (missing.some(name => !SYSTEM[name][0]()))
        fail(advice);
}

function modified(...names) {
    const times = names.map(name => path.join(ROOT, name)).filter(fs.existsSync).flatMap(file => fs.statSync(file).isDirectory()
        ? fs.readdirSync(file, {recursive: true}).map(inner => path.join(file, inner))
        : [file]);
    return Math.max(0, ...times.map(file => fs.statSync(file).mtimeMs));
}

/** Runs `npm ci` in a folder of the checkout, unless it is up to date. */
export function needPackages(folder = '.') {
    if (modified(`${folder}/node_modules/.package-lock.json`) >= modified(`${folder}/package-lock.json`))
        return;
    console.error(`Installing the development tools with npm ci, into ${path.join(folder, 'node_modules')}`);
    step(['npm', 'ci', '--include=dev', '--ignore-scripts', '--no-audit', '--no-fund', '--loglevel=error'], {cwd: path.join(ROOT, folder)});
}

export function isBuildStale() {
    const built = ['dist/LICENSE', 'dist-extension/LICENSE', 'dist-core/LICENSE', 'tests/vendor'].map(name => modified(name));
    return Math.min(...built) < modified('src', 'types', 'tsconfig.json', 'package-lock.json', 'scripts/build.js', 'scripts/build', 'LICENSE', 'REVIEWING.md');
}

export function needBuild() {
    needPackages();
    if (isBuildStale()) {
        console.error('Building dist/');
        step([process.execPath, 'scripts/build.js']);
    }
}
