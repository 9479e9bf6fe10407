// How the sweep's floor sends a value: as raw bytes, as UTF-8 for a string, or as JSON for anything else. A header goes
// through a pipe, and a small body follows it there. A larger body is written to a file that is used again, and the
// receiver copies it out of a mapping.

import Gio from 'gi://Gio';
import GLib from 'gi://GLib';
import System from 'system';

/** A header is four integers: the function, the type, the length of the body, and its offset in the file. */
const HEADER_SIZE = 16;
const READ_SIZE = 1 << 16;
const MAX_PIPED_SIZE = 1 << 13;

/** The file is sparse. Writing starts over after REUSED_SIZE or two bodies, since a sweep never has more in flight. */
const FILE_SIZE = 1 << 30;
const REUSED_SIZE = 2 << 20;

const [BYTES, TEXT, OTHER] = [0, 1, 2];
const encoder = new TextEncoder(), decoder = new TextDecoder('utf-8', {fatal: true});

/** The functions of payloads.js. A header names one by its place here. */
export const FUNCTIONS = ['identify', 'summarize', 'give'];

/** Makes the file for one direction. It can be unlinked once both sides have it open. */
export function makeFile() {
    const file = Gio.File.new_for_path(`/dev/shm/gjs-workers-bench-${GLib.uuid_string_random()}`);
    const stream = file.create(Gio.FileCreateFlags.PRIVATE, null);
    stream.truncate(FILE_SIZE, null);
    stream.close(null);
    return file.get_path();
}

let scratch = new Uint8Array(0);

function encode(value) {
    if (value instanceof Uint8Array)
        return [BYTES, value];
    const isText = typeof value === 'string', text = isText ? value : JSON.stringify(value ?? null);
    if (scratch.length < 3 * text.length)
        scratch = new Uint8Array(new ArrayBuffer(3 * text.length));
    return [isText ? TEXT : OTHER, scratch.subarray(0, encoder.encodeInto(text, scratch).written)];
}

function parse(type, bytes) {
    const text = decoder.decode(bytes);
    return type === TEXT ? text : JSON.parse(text);
}

export class Sender {
    #pipe;
    #file;
    #offset = 0;
    #frame = new Uint8Array(new ArrayBuffer(HEADER_SIZE + MAX_PIPED_SIZE));
    #header = new Uint32Array(this.#frame.buffer, 0, 4);

    constructor(pipe, path) {
        this.#pipe = pipe;
        this.#file = Gio.File.new_for_path(path).open_readwrite(null);
    }

    /** Blocks until all of it has gone. */
    send(func, value) {
        const [type, body] = encode(value);
        const isPiped = body.length <= MAX_PIPED_SIZE;
        if (this.#offset >= Math.max(REUSED_SIZE, 2 * body.length))
            this.#offset = 0;
        this.#header.set([func, type, body.length, this.#offset]);
        if (isPiped) {
            this.#frame.set(body, HEADER_SIZE);
        } else {
            this.#file.seek(this.#offset, GLib.SeekType.SET, null);
            this.#file.get_output_stream().write_all(body, null);
            this.#offset += body.length;
        }
        this.#pipe.write_all(this.#frame.subarray(0, HEADER_SIZE + (isPiped ? body.length : 0)), null);
    }
}

export class Receiver {
    #pipe;
    #mapping;
    #receive;
    /** What has been read from the pipe, and is less than a whole frame. */
    #rest = new Uint8Array(0);

    /** `receive(func, value)` gets each value. */
    constructor(pipe, path, receive) {
        this.#pipe = pipe;
        this.#mapping = GLib.MappedFile.new(path, false).get_bytes();
        this.#receive = receive;
    }

    /** Blocks for one read. Returns false at the end of the stream. */
    read() {
        const chunk = this.#pipe.read_bytes(READ_SIZE, null).toArray();
        const bytes = new Uint8Array(new ArrayBuffer(this.#rest.length + chunk.length)), view = new DataView(bytes.buffer);
        bytes.set(this.#rest);
        bytes.set(chunk, this.#rest.length);

        let at = 0;
        while (at + HEADER_SIZE <= bytes.length) {
            const [func, type, length, offset] = [0, 4, 8, 12].map(field => view.getUint32(at + field, true));
            const isPiped = length <= MAX_PIPED_SIZE, end = at + HEADER_SIZE + (isPiped ? length : 0);
            if (end > bytes.length)
                break;
            const piped = bytes.subarray(at + HEADER_SIZE, end);
            at = end;
            this.#receive(func, isPiped ? this.#fromView(type, piped) : this.#fromFile(type, offset, length));
        }
        this.#rest = bytes.subarray(at);
        return chunk.length > 0;
    }

    #fromView(type, view) {
        return type === BYTES ? view.slice() : parse(type, view);
    }

    /** Before GJS 1.82, `toArray` gives a view, and from then on a copy. */
    #fromFile(type, offset, length) {
        if (System.version < 18200)
            return this.#fromView(type, this.#mapping.toArray().subarray(offset, offset + length));

        const part = this.#mapping.new_from_bytes?.(offset, length) ?? GLib.Bytes.new_from_bytes(this.#mapping, offset, length);
        const copy = part.toArray();
        if (type === BYTES)
            return copy;
        const value = parse(type, copy);
        copy.buffer.transfer(0); // This frees it, so the next copy gets the same memory.
        return value;
    }
}
