// Messages as bytes. Each is a line of JSON, and these may come before it:
//
//     LENGTH NUL BYTES   one of its binaries
//     +STEPS             one of its lines of steps
//     &                  a descriptor has been sent on the other socket
//     @TICKET,MS         a reading of a task's clock: see worker/task-clock.ts

import {allocate, free, sizeOf, toArray} from '../platform/bytes.js';
import type {Binary} from '../platform/bytes.js';

const NEWLINE = 10;
export const NOT_ASCII = /[\x80-\uffff]/;

/** Above any line or binary that we write, since large payloads go through files. */
export const MAX_LINE_BYTES = 2 * 1024 * 1024;

/** The lines of JSON and the binaries of a payload. Without lines, the binaries are the values. */
export interface Parts<Bytes = Binary> {
    lines: string[];
    binaries: Bytes[];
}

export type Piece = string | Binary;

export function frame(head: unknown[], payload: string | Parts): Piece[] {
    const line = JSON.stringify(head);
    if (typeof payload === 'string')
        return [`${line.slice(0, -1)},${payload}]\n`];
    const binaries = payload.binaries.flatMap(binary => [`${sizeOf(binary)}\0`, binary]);
    return [...binaries, ...payload.lines.map(steps => `+${steps}`), `${line}\n`];
}

/** The most that they can take up. */
export function maxBytes(pieces: Piece[]): number {
    return pieces.map(piece => typeof piece === 'string' ? 3 * piece.length : sizeOf(piece)).reduce((a, b) => a + b);
}

const encoder = new TextEncoder();

/** Returns where they end. */
export function writePieces(pieces: Piece[], target: Uint8Array, start: number): number {
    let end = start;
    for (const piece of pieces) {
        if (typeof piece === 'string') {
            end += encoder.encodeInto(piece, target.subarray(end)).written!;
        } else {
            const array = toArray(piece);
            target.set(array, end);
            end += array.length;
            if (array !== piece)
                free(array);
        }
    }
    return end;
}

/** Cuts a byte stream into messages, wherever the reads happen to end. */
export class FrameDecoder {
    /** The number of whole messages not yet taken. */
    length = 0;
    /** The number of descriptors that have been announced, and not yet received. */
    descriptors = 0;

    readonly #decoder = new TextDecoder('utf-8', {fatal: true});
    /** The lines of messages, each after its parts if it has any. */
    readonly #received: (string | Parts<Uint8Array>)[] = [];
    #parts: Parts<Uint8Array> | null = null;
    #partial: Uint8Array | null = null;
    /** What is still missing of the last binary. */
    #missing: Uint8Array | null = null;
    #clockLine = '';

    /** The latest reading of a task's clock. It may belong to a message that has not been taken yet. */
    get clock(): [ticket: number, ms: number] {
        return this.#clockLine.slice(1).split(',').map(Number) as [number, number];
    }

    /** The text of the messages that have not been taken. */
    get lines(): string[] {
        return this.#received.filter(entry => typeof entry === 'string');
    }

    /** Keeps no reference to the chunk. Throws on a stream that is not UTF-8, or whose line is too long. */
    feed(chunk: Uint8Array): void {
        for (let used = 0; used < chunk.length;) {
            const rest = used > 0 ? chunk.subarray(used) : chunk;
            used += this.#missing ? this.#feedBinary(this.#missing, rest) : this.#feedText(rest);
        }
    }

    /** The next message, or null. Throws on a line that is not one. */
    next(): unknown[] | null {
        if (this.length === 0)
            return null;

        this.length--;
        const first = this.#received.shift()!;
        const message = JSON.parse(typeof first === 'string' ? first : this.#received.shift() as string);
        if (!Array.isArray(message) || typeof message[0] !== 'string')
            throw new Error('a message has no kind');
        if (typeof first !== 'string')
            message.push(first.lines.length > 0 ? first : first.binaries);
        return message;
    }

    /** This and the next return how many bytes they have used. */
    #feedBinary(missing: Uint8Array, bytes: Uint8Array): number {
        const used = bytes.subarray(0, missing.length);
        missing.set(used);
        this.#missing = used.length < missing.length ? missing.subarray(used.length) : null;
        return used.length;
    }

    #feedText(bytes: Uint8Array): number {
        const nul = bytes.indexOf(0);
        let text = nul < 0 ? bytes : bytes.subarray(0, nul + 1);
        const used = text.length;
        if (this.#partial) {
            const joined = allocate(this.#partial.length + used);
            writePieces([this.#partial, text], joined, 0);
            text = joined;
        }

        const end = nul < 0 ? text.lastIndexOf(NEWLINE) + 1 : text.length;
        this.#partial = end < text.length ? text.slice(end) : null;
        const lines = this.#decoder.decode(this.#partial ? text.subarray(0, end) : text).split('\n');
        const last = lines.pop()!;
        const awaited = nul < 0 ? text.length - end : parseInt(last);
        if (!(awaited <= MAX_LINE_BYTES))
            throw new Error('a message is too long');

        for (const line of lines)
            this.#addLine(line);
        if (nul >= 0)
            this.#openParts().binaries.push(this.#missing = allocate(awaited));
        return used;
    }

    #addLine(line: string): void {
        if (line[0] === '+') {
            this.#openParts().lines.push(line.slice(1));
        } else if (line[0] === '&') {
            this.descriptors++;
        } else if (line[0] === '@') {
            this.#clockLine = line;
        } else {
            if (this.#parts)
                this.#received.push(this.#parts);
            this.#received.push(line);
            this.#parts = null;
            this.length++;
        }
    }

    #openParts(): Parts<Uint8Array> {
        return this.#parts ??= {lines: [], binaries: []};
    }
}
