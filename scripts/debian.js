// A Debian 13 tree with GJS 1.82 and GNOME Shell 48, for machines that have no Shell of their own.

import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';

import {fail, needSystem, ROOT, step} from './setup.js';

const TREE = path.join(process.env.XDG_CACHE_HOME || path.join(os.homedir(), '.cache'), 'gjs-workers/trixie');
const PACKAGES = 'gjs gnome-shell dbus dbus-daemon libgl1-mesa-dri libegl-mesa0 procps'.split(' ');

/** The mounts are private to the command, so they end with it. */
const ENTER = `tree=$1 checkout=$2; shift 2
for dir in proc sys dev; do mount --rbind "/$dir" "$tree/$dir"; done
mount --bind "$checkout" "$tree/mnt"
exec chroot "$tree" env -i -C /mnt PATH=/usr/bin:/usr/sbin HOME=/root LANG=C.UTF-8 DEBIAN_FRONTEND=noninteractive SPEC="$SPEC" "$@"`;

/** The command line that runs a command in the tree, with the checkout as its working folder. */
export function inDebian(argv) {
    return ['unshare', '--mount', 'sh', '-ec', ENTER, 'sh', TREE, ROOT, ...argv];
}

export function needDebian() {
    if (process.getuid() !== 0)
        fail('There is no gnome-shell here, and setting up Debian 13 for one needs root. Install GNOME Shell, or run:\n    sudo npm run test:shell');

    const stamp = path.join(TREE, 'packages');
    if (fs.existsSync(stamp) && fs.readFileSync(stamp, 'utf8') === PACKAGES.join())
        return;

    console.error(`Setting up Debian 13 in ${TREE}. It takes 1.5 GB and a few minutes; delete that folder to undo it.`);
    needSystem('debootstrap');
    fs.rmSync(TREE, {recursive: true, force: true});
    fs.mkdirSync(TREE, {recursive: true});
    step(['unshare', '--mount', 'debootstrap', '--variant=minbase', 'trixie', TREE]);
    step(inDebian(['apt-get', 'install', '-y', '--no-install-recommends', ...PACKAGES]));
    fs.writeFileSync(stamp, PACKAGES.join());
}
