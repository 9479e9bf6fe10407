// The command line and the output. Nothing here is about workers.

import Gio from 'gi://Gio';
import GLib from 'gi://GLib';
import System from 'system';

const SIGINT = 2;
const INTERRUPTED_STATUS = 130;

const [stdout, stderr] = [1, 2].map(fd => GLib.IOChannel.unix_new(fd));
for (const channel of [stdout, stderr]) {
    channel.set_encoding(null);
    channel.set_buffered(false);
}
const isTerminal = GLib.log_writer_supports_color(2);
const sharesTerminal = isTerminal && GLib.log_writer_supports_color(1);
const now = () => GLib.get_monotonic_time() / 1000;

/** Each character of `bytes` stands for one byte. */
function write(channel, bytes) {
    let rest = new Uint8Array(bytes.length).map((_, i) => bytes.charCodeAt(i));
    while (rest.length > 0) {
        const [, written] = channel.write_chars(rest, rest.length);
        rest = rest.subarray(written);
    }
}

const toBytes = text => String.fromCharCode(...new TextEncoder().encode(text));

/** Returns the exit status. To be cancelled counts as Ctrl-C. */
function fail(error) {
    if (error.matches?.(Gio.IOErrorEnum, Gio.IOErrorEnum.CANCELLED))
        return INTERRUPTED_STATUS;
    printerr(`checksums: ${error.message}`);
    return 1;
}

/** Runs the main loop until `main` gives the exit status. */
export function runMain(main) {
    const loop = new GLib.MainLoop(null, false);
    let status;
    main().catch(fail).then(result => (status = result)).finally(() => loop.quit());
    loop.run();
    System.exit(status);
}

/** GLib 2.80 moved this function to a namespace of its own, where it has had two names. */
function findSignalAdd() {
    if (GLib.check_version(2, 80, 0) !== null)
        return GLib.unix_signal_add;
    const {GLibUnix} = imports.gi;
    return GLibUnix.signal_add ?? GLibUnix.signal_add_full;
}

export function onInterrupt(callback) {
    const signalAdd = findSignalAdd();
    signalAdd(GLib.PRIORITY_HIGH, SIGINT, () => callback() ?? GLib.SOURCE_CONTINUE);
}

export function parseArguments() {
    const args = System.programArgs.flatMap(arg => arg.startsWith('--jobs=') ? ['--jobs', arg.slice(7)] : arg);
    let jobs = GLib.get_num_processors();
    if (args.includes('--jobs')) {
        const [, value] = args.splice(args.indexOf('--jobs'), 2);
        jobs = Number(value);
    }
    const [dir = GLib.getenv('CHECKSUMS_DEFAULT_DIR')] = args;
    if (!dir || args.length > 1 || !Number.isInteger(jobs) || jobs < 1)
        throw new Error('usage: checksums [--jobs N] DIR, where N is 1 or more');

    // Like find, follow DIR itself only if it ends in a slash.
    const file = Gio.File.new_for_path(dir);
    const flags = dir.endsWith('/') ? Gio.FileQueryInfoFlags.NONE : Gio.FileQueryInfoFlags.NOFOLLOW_SYMLINKS;
    const info = file.query_info('standard::type,standard::size', flags, null);
    return {dir, jobs, root: {uri: file.get_uri(), type: info.get_file_type(), size: info.get_size()}};
}

export class Report {
    total = 0;
    hasFailures = false;
    #files = 0;
    #bytes = 0;
    #start = now();
    #lastTick = now();
    #stall = 0;
    #timers = [setInterval(() => this.#tick(), 2), setInterval(() => this.#draw(), 100)];

    constructor(dir, rootUri) {
        this.dir = toBytes(dir);
        this.rootUri = rootUri.replace(/\/$/, '');
    }

    /** A line as sha256sum writes it, or the error. */
    add({uri, size, sum, error}) {
        const name = this.#nameOf(uri);
        if (sharesTerminal || error)
            this.#clear();
        this.hasFailures ||= Boolean(error);
        if (error)
            return write(stderr, `checksums: ${name}: ${toBytes(error.message.split(': ').at(-1))}\n`);

        write(stdout, `${name.includes('\\') ? '\\' : ''}${sum}  ${name}\n`);
        this.#files++;
        this.#bytes += size;
        if (sharesTerminal)
            this.#draw();
    }

    finish() {
        this.#timers.forEach(clearInterval);
        this.#clear();
        const seconds = (now() - this.#start) / 1000;
        const totals = `${this.#files} files, ${this.#bytes} bytes in ${seconds.toFixed(2)} s`;
        printerr(`${totals}; longest main-loop stall ${this.#stall.toFixed(1)} ms`);
    }

    #nameOf(uri) {
        const rest = uri.slice(this.rootUri.length).replace(/%(..)/g, (_, hex) => String.fromCharCode(parseInt(hex, 16)));
        const path = this.dir + (this.dir.endsWith('/') ? rest.slice(1) : rest);
        return path.replace(/[\\\n\r]/g, special => JSON.stringify(special).slice(1, -1));
    }

    #tick() {
        this.#stall = Math.max(this.#stall, now() - this.#lastTick - 2);
        this.#lastTick = now();
    }

    #draw() {
        if (isTerminal && this.total > 0)
            write(stderr, `\r[${'#'.repeat(30 * this.#files / this.total).padEnd(30)}] ${this.#files}/${this.total}`);
    }

    #clear() {
        if (isTerminal)
            write(stderr, '\r\x1b[K');
    }
}
