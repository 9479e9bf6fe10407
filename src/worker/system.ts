// The worker's dealings with the operating system. Each needs /proc or a tool, and tasks can run without it.

import Gio from 'gi://Gio';
import GLib from 'gi://GLib';

import type {Environment} from '../channel/messages.js';
import {attempt} from '../common/errors.js';
import {listFolder, readText, threadsOf} from '../platform/proc.js';
import {isBusyBox} from '../platform/programs.js';
import {createSocket} from '../platform/sockets.js';
import {spawn} from '../platform/spawn.js';
import {ignoreSignal} from '../platform/unix-signals.js';

const SIGINT = 2;
const MAX_NAME_BYTES = 15;

/** This is a little more than the host allows a teardown, so that a host which is still there can log the reason. */
const TEARDOWN_SECONDS = '11';

function writeSetting(name: string, value: string | Uint8Array): void {
    attempt(() => {
        const stream = Gio.File.new_for_path(`/proc/self/${name}`).append_to(Gio.FileCreateFlags.NONE, null);
        stream.write_all(value, null);
        stream.close(null);
    });
}

/** If `env` has turned GJS's profiler on, it has a descriptor that is not close-on-exec. */
function belongsToProfiler(fd: string): boolean {
    return fd === GLib.getenv('GJS_TRACE_FD') ||
        (GLib.getenv('GJS_ENABLE_PROFILER') !== null && GLib.file_read_link(`/proc/self/fd/${fd}`).endsWith('.syscap'));
}

/** Throws if the descriptor is not open. */
function flagsOf(fd: string | number): number {
    return parseInt(readText(`/proc/self/fdinfo/${fd}`).split('flags:')[1].trim(), 8);
}

/** O_CLOEXEC differs between architectures. On each, it is the highest of the flags that a new socket has. */
function closeOnExecFlag(): number {
    const socket = createSocket();
    try {
        return 2 ** Math.floor(Math.log2(flagsOf(socket.get_fd())));
    } finally {
        socket.close();
    }
}

/** Our own descriptors and GLib's are all close-on-exec, so any other has been inherited. */
function closeIfInherited(fd: string, closeOnExec: number): void {
    if (!(flagsOf(fd) & closeOnExec) && !belongsToProfiler(fd))
        GLib.close(Number(fd));
}

export function prepareProcess(): void {
    // The host spawns us in GLib's fast way, which leaves the host's descriptors open in this process.
    attempt(() => {
        const closeOnExec = closeOnExecFlag();
        for (const fd of listFolder('/proc/self/fd').filter(name => Number(name) > 2))
            attempt(() => closeIfInherited(fd, closeOnExec));
    });
    // Ctrl-C reaches the whole process group. What becomes of running tasks is for the host to decide.
    ignoreSignal(SIGINT);
    // When memory runs out, the kernel should kill us first. That costs one task, and the host may be the desktop.
    writeSetting('oom_score_adj', '1000');
}

export function setProcessName(name: string): void {
    const bytes = new Uint8Array(MAX_NAME_BYTES);
    writeSetting('comm', bytes.subarray(0, new TextEncoder().encodeInto(name, bytes).written));
}

/** We hold on to the timer, because to collect it would close its input, and so end it. */
let teardownTimer: Gio.Subprocess | null = null;

/** Starts a process that kills this one if it is still there after a time, and says whether that worked. */
export function startTeardownTimer(): boolean {
    // The shell ends when we exit, since that closes its input. If `timeout` signals it first, it kills us.
    const shell = ['/bin/sh', '-c', 'trap \'kill -s KILL "$0"\' TERM; read line', GLib.file_read_link('/proc/self')];
    for (const program of ['timeout', '/usr/bin/timeout'])
        teardownTimer ??= attempt(() => spawn([program, TEARDOWN_SECONDS, ...shell], Gio.SubprocessFlags.STDIN_PIPE));
    return teardownTimer !== null;
}

/** The sign of the priority that `ionice` was last run for. */
let ioSign: number | undefined;

/** Sets the worker's I/O priority to suit a task. That runs `ionice`, so it is done only when the class changes. */
export function followIoPriority(priority: number, {ionice, ioniced}: Environment, beforeChange: () => void): void {
    const sign = Math.sign(priority);
    if (sign === (ioSign ?? (ioniced ? 0 : null)) || !ionice)
        return;

    beforeChange();
    ioSign = sign;
    const level = sign > 0 ? ['-c', '3'] : ['-c', '2', '-n', sign < 0 ? '0' : '4'];
    const flags = Gio.SubprocessFlags.INHERIT_FDS | Gio.SubprocessFlags.STDERR_SILENCE;
    // Async Gio reads on other threads, and each thread has its own I/O priority.
    const run = (...threads: string[]): unknown => spawn([ionice, '-t', ...level, '-p', ...threads], flags).wait(null);
    attempt(() => {
        if (isBusyBox(ionice))
            threadsOf('self').forEach(thread => run(thread));
        else
            run(...threadsOf('self'));
    });
}
