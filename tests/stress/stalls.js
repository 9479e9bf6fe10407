// Makes this process lose the processor around its I/O, and sizes the buffers of its sockets. It wraps every
// call that a transport could use, so it needs no hook in the library and knows nothing of the protocol.

import Gio from 'gi://Gio';
import GLib from 'gi://GLib';

import {between, chance, spread} from '../fixtures/random.js';

const SOL_SOCKET = 1, SO_SNDBUF = 7;

/** Long stalls are this far apart, so that they do not add up to the 10 s that a worker gets for leaving. */
const LONG_STALL_GAP_US = 4_000_000;

const CALLS = [
    [Gio.Socket, `send send_with_blocking send_to send_message send_messages send_message_with_timeout receive receive_with_blocking
        receive_from receive_bytes receive_bytes_from receive_message receive_messages condition_check condition_wait
        condition_timed_wait get_available_bytes accept shutdown close`],
    [Gio.UnixConnection, 'send_fd receive_fd'],
    [GLib.IOChannel, 'read_line read_line_string read_chars read_to_end read_unichar write_chars flush shutdown'],
    [Gio.InputStream, 'read read_all read_bytes read_bytes_async skip close'],
    [Gio.BufferedInputStream, 'fill fill_async peek peek_buffer read_byte get_available'],
    [Gio.DataInputStream, 'read_line read_line_utf8 read_line_async read_upto read_byte read_int32 read_uint32'],
    [Gio.OutputStream, 'write write_all write_bytes write_bytes_async writev writev_all splice flush close'],
    [Gio.DataOutputStream, 'put_string put_byte put_int32 put_uint32'],
    [Gio.Subprocess, 'force_exit send_signal get_identifier'],
    [Gio.SubprocessLauncher, 'spawnv'],
];

/**
 * `odds` and `longOdds` are for one call. Short stalls stop when they have used up `budgetMs`.
 * `buffer` is for SO_SNDBUF, or 0 to leave it alone.
 */
let settings = {odds: 0, longOdds: 0, budgetMs: 0, buffer: 0};
let sized = new WeakSet();
let isQuiet = false;
let lastLongStall = 0;

export const stalls = {count: 0, sockets: 0};

export function setStalls(wanted) {
    settings = {...wanted};
}

/** The sockets that have been given a size get the present one at their next use. */
export function resizeBuffers() {
    sized = new WeakSet();
}

/** For the test's own I/O. */
export function quietly(action) {
    const wasQuiet = isQuiet;
    isQuiet = true;
    try {
        return action();
    } finally {
        isQuiet = wasQuiet;
    }
}

/** Puts `wrapper(object, call)` in the place of a method, if this GJS has it. */
export function wrap({prototype}, name, wrapper) {
    const original = prototype[name];
    if (typeof original !== 'function')
        return;
    prototype[name] = function (...args) {
        return isQuiet ? original.apply(this, args) : wrapper(this, () => original.apply(this, args));
    };
}

function sizeBuffer(socket) {
    if (sized.has(socket))
        return;
    sized.add(socket);
    if (settings.buffer > 0 && !socket.is_closed()) {
        quietly(() => socket.set_option(SOL_SOCKET, SO_SNDBUF, settings.buffer));
        stalls.sockets++;
    }
}

function stall(moment, name, report) {
    if (chance(settings.longOdds) && GLib.get_monotonic_time() - lastLongStall > LONG_STALL_GAP_US) {
        const ms = chance(0.15) ? between(1000, 3000) : between(100, 800);
        report(`stalls for ${ms} ms ${moment} ${name}`);
        GLib.usleep(ms * 1000);
        lastLongStall = GLib.get_monotonic_time();
        stalls.count++;
    } else if (settings.budgetMs > 0 && chance(settings.odds)) {
        const us = chance(0.5) ? spread(1, 1000) : between(1000, 12_000);
        settings.budgetMs -= us / 1000;
        GLib.usleep(us);
        stalls.count++;
    }
}

/** Calls `hook(moment, name, object)` before and after each call that a transport could use. */
export function aroundEachCall(hook) {
    for (const [type, names] of CALLS) {
        for (const name of names.split(/\s+/)) {
            wrap(type, name, (object, call) => {
                hook('before', name, object);
                try {
                    return call();
                } finally {
                    hook('after', name, object);
                }
            });
        }
    }
}

/** `report` is told of each long stall. */
export function installStalls(report) {
    aroundEachCall((moment, name, object) => {
        if (object instanceof Gio.Socket)
            sizeBuffer(object);
        stall(moment, name, report);
    });
    for (const name of ['get_fd', 'get_option', 'connection_factory_create_connection']) {
        wrap(Gio.Socket, name, (socket, call) => {
            sizeBuffer(socket);
            return call();
        });
    }
    // The library does not get the size that it asks for, as on a kernel with other limits.
    wrap(Gio.Socket, 'set_option', (socket, call) => {
        const result = call();
        sized.delete(socket);
        sizeBuffer(socket);
        return result;
    });
}
