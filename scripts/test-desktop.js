// Boots a guest with real systemd, RealtimeKit and GNOME Shell, and runs tests/desktop in it as an ordinary user:
// node scripts/test-desktop.js [PART…]

import fs from 'node:fs';
import path from 'node:path';

import {CACHE, needGnome, treeOf} from './debian.js';
import {fail, needBuild, needSystem, ROOT, step} from './setup.js';
import {Tally} from './tally.js';

const PARTS = ['apps', 'priority', 'shell'];
const GNOME = '48';
const PACKAGES = ['systemd-sysv', 'dbus-user-session', 'libpam-systemd', 'login', 'polkitd', 'rtkit', 'linux-image-cloud-amd64'];

/** What the guest gets of the checkout. */
const FILES = ['dist', 'dist-extension', 'tests/desktop', 'tests/fixtures/os.js', 'tests/fixtures/scenarios.js'];

const OUT = path.join(ROOT, 'out/desktop');
const tree = treeOf(GNOME);

function makeDisk(folder, disk, size) {
    fs.rmSync(`${disk}.part`, {force: true});
    step(['mke2fs', '-q', '-t', 'ext4', '-O', '^has_journal', '-d', folder, `${disk}.part`, size]);
    fs.renameSync(`${disk}.part`, disk);
}

/** The guest never writes to this disk, so it serves until the tree's packages change. */
function systemDisk() {
    const disk = path.join(CACHE, 'desktop.img');
    const modified = file => fs.statSync(file, {throwIfNoEntry: false})?.mtimeMs ?? 0;
    if (modified(disk) < modified(path.join(tree, 'var/lib/dpkg/status'))) {
        console.error(`Making the guest's disk, ${disk}. It takes 1.5 GB; delete it to undo that.`);
        makeDisk(tree, disk, '3G');
    }
    return disk;
}

function checkoutDisk(parts) {
    const folder = path.join(OUT, 'checkout');
    fs.rmSync(OUT, {recursive: true, force: true});
    FILES.forEach(name => fs.cpSync(path.join(ROOT, name), path.join(folder, name), {recursive: true}));
    fs.writeFileSync(path.join(folder, 'parts'), parts.join(' '));
    step(['chmod', '-R', 'a+rX', folder]);
    makeDisk(folder, path.join(OUT, 'checkout.img'), '32M');
    return path.join(OUT, 'checkout.img');
}

function guestCommand(system, checkout) {
    const boot = path.join(tree, 'boot');
    const kernel = fs.readdirSync(boot).filter(name => name.startsWith('vmlinuz-')).sort(new Intl.Collator('en', {numeric: true}).compare).at(-1);
    const init = 'init=/bin/sh -- -ec "mount -t devtmpfs dev /dev; modprobe virtio_blk; mount -r /dev/vda /mnt; . /mnt/tests/desktop/boot.sh"';
    const drive = (id, disk) => ['-drive', `id=${id},if=none,format=raw,snapshot=on,file=${disk.replaceAll(',', ',,')}`];
    return [
        'qemu-system-x86_64', '-nodefaults', '-display', 'none', '-nic', 'none', '-no-reboot', '-m', '1024', '-cpu', 'Nehalem',
        // The guest's clock counts its instructions, so it misses no deadline on a busy machine.
        '-icount', 'shift=1,sleep=on',
        '-kernel', path.join(boot, kernel), '-append', `root=/dev/nvme0n1 rootwait rw console=ttyS0 panic=-1 mitigations=off quiet ${init}`,
        // This kernel needs no initramfs for an NVMe disk. It would name two of those in either order.
        ...drive('system', system), '-device', 'nvme,serial=system,drive=system',
        ...drive('checkout', checkout), '-device', 'virtio-blk-pci,drive=checkout',
        '-serial', `file:${path.join(OUT, 'console.log')}`, '-serial', 'stdio',
    ];
}

const asked = process.argv.slice(2);
if (asked.some(part => !PARTS.includes(part)))
    fail(`Usage: npm run test:desktop -- [${PARTS.join('] [')}]`);
if (process.arch !== 'x64')
    fail('The guest is made from this machine\'s Debian tree, and has to be x86-64.');

needGnome(GNOME, PACKAGES);
needSystem('qemu', 'mke2fs');
needBuild();
const command = guestCommand(systemDisk(), checkoutDisk(asked.length > 0 ? asked : PARTS));
console.error(`Booting the guest. Its console and its journal go to ${path.join(OUT, 'console.log')}`);

// qemu ends well however the guest has fared, so what counts is the guest's last line.
const UNTIL_FINISHED = '"$@" | { while read -r line; do printf "%s\\n" "$line"; last=$line; done; case $last in "# finished"*) ;; *) exit 1; esac; }';
const tally = new Tally();
await tally.run(['sh', '-c', UNTIL_FINISHED, 'sh', ...command], 'The guest');
tally.finish();
