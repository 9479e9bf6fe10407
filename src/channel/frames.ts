// How messages are written as bytes on a socket, and how those bytes are cut into messages again. Each message is one
// line of JSON. Any number of these may come before it:
//
//     LENGTH NUL BYTES   one of the binaries of the message's payload
//     "LENGTH NUL TEXT   the same, for a binary that is ASCII text
//     +STEPS             one of the lines of the message's payload
//     &                  a line that says that a descriptor has been sent on the other socket

import {allocate, Ascii, copyInto, encoder, free, sizeOf, toText, type Binary} from '../platform/bytes.js';
import {MAX_MESSAGE_BYTES} from '../values/format.js';

const NEWLINE = 10;

/** No line that we write is this long, and a longer one is corrupt. */
export const MAX_LINE_BYTES = 2 * 1024 * 1024;

/** The lines of JSON and the binaries of a payload. If there are no lines, each binary is itself a value. */
export interface Parts {
    lines: string[];
    binaries: Binary[];
}

/** Something to write. A string is written as UTF-8. */
export type Piece = string | Binary;

/** The pieces of a message that is made of the fields in `head`, and then a payload. */
export function frame(head: unknown[], payload: string | Parts): Piece[] {
    const line = JSON.stringify(head);
    if (typeof payload === 'string')
        return [`${line.slice(0, -1)},${payload}]\n`];
    const mark = (binary: Binary): string => binary instanceof Ascii ? '"' : '';
    const binaries = payload.binaries.flatMap(binary => [`${mark(binary)}${sizeOf(binary)}\0`, binary]);
    return [...binaries, ...payload.lines.map(steps => `+${steps}`), `${line}\n`];
}

/** The most that the pieces can take up. It is exact for binaries, and counts three bytes for each unit of a string. */
export function maxBytes(pieces: Piece[]): number {
    return pieces.reduce((sum, piece) => sum + (typeof piece === 'string' ? 3 * piece.length : sizeOf(piece)), 0);
}

/** Copies the pieces into `target`, from the offset `start`. Returns the offset at which they end. */
export function writePieces(pieces: Piece[], target: Uint8Array, start: number): number {
    let end = start;
    for (const piece of pieces) {
        if (typeof piece === 'string')
            end += encoder.encodeInto(piece, target.subarray(end)).written ?? 0;
        else
            end += copyInto(target, end, piece);
    }
    return end;
}

/** A binary that has been announced. `array` is made when it is needed, and `filled` bytes of it have come. */
interface Arriving {
    isAscii: boolean;
    length: number;
    array: Uint8Array | null;
    filled: number;
}

/** Cuts a byte stream into messages, wherever the reads happen to end. */
export class FrameDecoder {
    /** The number of descriptors that have been announced, and not yet received. */
    descriptors = 0;

    /** The whole messages that have not been taken. */
    readonly #received: {line: string; parts: Parts | null}[] = [];
    /** The parts that have come so far for the next message. */
    #parts: Parts | null = null;
    /** The start of a line whose end has not come yet. */
    #partial: Uint8Array | null = null;
    #arriving: Arriving | null = null;

    /** Takes in the next bytes, and keeps no reference to them. Throws if a line is not UTF-8, or is too long. */
    feed(chunk: Uint8Array): void {
        for (let used = 0; used < chunk.length;) {
            const rest = used > 0 ? chunk.subarray(used) : chunk;
            used += this.#arriving ? this.#feedBinary(this.#arriving, rest) : this.#feedText(rest);
        }
    }

    /** Takes the next message, or returns null. Throws on a line that is not a message. */
    next(): unknown[] | null {
        const first = this.#received.shift();
        if (!first)
            return null;

        const {line, parts} = first;
        const message: unknown = JSON.parse(line);
        if (!Array.isArray(message) || typeof message[0] !== 'string')
            throw new Error('a message has no kind');
        if (parts?.lines.length === 0)
            message.push(parts.binaries.map(binary => binary instanceof Ascii ? binary.text : binary));
        else if (parts)
            message.push(parts);
        return message as unknown[];
    }

    /** Fills as much of a binary as it can. Returns how many of the bytes it has used. */
    #feedBinary(binary: Arriving, bytes: Uint8Array): number {
        const used = bytes.subarray(0, binary.length - binary.filled);
        // Text that has come in one piece is decoded where it is.
        if (!binary.isAscii || used.length < binary.length) {
            binary.array ??= allocate(binary.length);
            binary.array.set(used, binary.filled);
        }
        binary.filled += used.length;
        if (binary.filled < binary.length)
            return used.length;

        const whole = binary.array ?? used;
        this.#openParts().binaries.push(binary.isAscii ? new Ascii(toText(whole)) : whole);
        if (binary.isAscii && binary.array)
            free(binary.array);
        this.#arriving = null;
        return used.length;
    }

    /** Takes lines, up to the start of the next binary if there is one. Returns how many of the bytes it has used. */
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
        const lines = toText(this.#partial ? text.subarray(0, end) : text).split('\n');
        // After the last newline comes either the length of a binary, or nothing.
        const header = lines.pop() ?? '', isAscii = header[0] === '"';
        const binaryLength = parseInt(isAscii ? header.slice(1) : header);
        const isPossible = nul < 0 ? text.length - end <= MAX_LINE_BYTES : binaryLength <= MAX_MESSAGE_BYTES;
        if (!isPossible)
            throw new Error('a message is too long');

        for (const line of lines)
            this.#addLine(line);
        if (nul >= 0)
            this.#arriving = {isAscii, length: binaryLength, array: null, filled: 0};
        return used;
    }

    #addLine(line: string): void {
        const mark = line[0];
        if (mark === '+') {
            this.#openParts().lines.push(line.slice(1));
        } else if (mark === '&') {
            this.descriptors++;
        } else {
            this.#received.push({line, parts: this.#parts});
            this.#parts = null;
        }
    }

    #openParts(): Parts {
        return this.#parts ??= {lines: [], binaries: []};
    }
}
