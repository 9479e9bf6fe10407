// How the sweep's floor sends a value: a header, and then raw bytes, UTF-8 for a string, or JSON for anything else.

const HEADER_SIZE = 6;
const READ_SIZE = 1 << 16;

/** Up to this size, a copy costs less than a second write. */
const JOIN_SIZE = 1 << 14;

const [BYTES, TEXT, OTHER] = [0, 1, 2];
const encoder = new TextEncoder(), decoder = new TextDecoder();

/** The functions of payloads.js. A frame names one by its place here. */
export const FUNCTIONS = ['identify', 'summarize', 'give'];

function encode(value) {
    if (value instanceof Uint8Array)
        return [BYTES, value];
    return typeof value === 'string' ? [TEXT, encoder.encode(value)] : [OTHER, encoder.encode(JSON.stringify(value ?? null))];
}

function decode(type, bytes) {
    if (type === BYTES)
        return bytes;
    const text = decoder.decode(bytes);
    return type === TEXT ? text : JSON.parse(text);
}

/** `write` takes a Uint8Array, and blocks until all of it has gone. */
export function writeFrame(write, func, value) {
    const [type, body] = encode(value);
    const isJoined = body.length <= JOIN_SIZE;
    const frame = new Uint8Array(HEADER_SIZE + (isJoined ? body.length : 0));
    frame.set([func, type, body.length, body.length >> 8, body.length >> 16, body.length >> 24]);
    if (isJoined)
        frame.set(body, HEADER_SIZE);
    write(frame);
    if (!isJoined)
        write(body);
}

export class FrameReader {
    #stream;
    #receive;
    #header = new Uint8Array(HEADER_SIZE);
    /** The part of a frame that is being filled: its header or its body. */
    #part = this.#header;
    #filled = 0;

    /** `receive(func, value)` gets each frame. */
    constructor(stream, receive) {
        this.#stream = stream;
        this.#receive = receive;
    }

    /** Blocks for one read. Returns false at the end of the stream. */
    read() {
        const chunk = this.#stream.read_bytes(READ_SIZE, null).toArray();
        for (let at = 0; at < chunk.length;) {
            const size = Math.min(chunk.length - at, this.#part.length - this.#filled);
            this.#part.set(new Uint8Array(chunk.buffer, chunk.byteOffset + at, size), this.#filled);
            at += size;
            this.#filled += size;
            if (this.#filled === this.#part.length)
                this.#finishPart();
        }
        return chunk.length > 0;
    }

    #finishPart() {
        const header = this.#header, part = this.#part;
        this.#filled = 0;
        if (part === header) {
            this.#part = new Uint8Array(header[2] | header[3] << 8 | header[4] << 16 | header[5] << 24);
        } else {
            this.#part = header;
            this.#receive(header[0], decode(header[1], part));
        }
    }
}
