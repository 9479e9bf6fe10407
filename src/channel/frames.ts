const NEWLINE = 10;

/** Far above any line that we write, since large parcels go through files. */
export const MAX_LINE_BYTES = 1024 * 1024;

/** Cuts a byte stream into messages, wherever the reads happen to end. */
export class FrameDecoder {
    private readonly decoder = new TextDecoder('utf-8', {fatal: true});
    private partial: Uint8Array | null = null;
    private lines: string[] = [];
    private position = 0;

    /** The number of whole messages not yet taken. */
    get length(): number {
        return this.lines.length - this.position;
    }

    /** Throws on a stream that is not UTF-8, or whose line is too long. */
    feed(chunk: Uint8Array): void {
        let bytes = chunk;
        if (this.partial) {
            bytes = new Uint8Array(this.partial.length + chunk.length);
            bytes.set(this.partial);
            bytes.set(chunk, this.partial.length);
        }

        const end = bytes.lastIndexOf(NEWLINE) + 1;
        if (bytes.length - end > MAX_LINE_BYTES)
            throw new Error('a message is too long');
        this.partial = end < bytes.length ? bytes.subarray(end) : null;
        if (end === 0)
            return;

        const lines = this.decoder.decode(this.partial ? bytes.subarray(0, end) : bytes).split('\n');
        lines.pop();
        this.lines = this.length > 0 ? this.lines.slice(this.position).concat(lines) : lines;
        this.position = 0;
    }

    /** The next message, or null. Throws on a line that is not one. */
    next(): unknown[] | null {
        if (this.length === 0)
            return null;

        const line = this.lines[this.position];
        this.lines[this.position++] = '';
        const message = JSON.parse(line);
        if (!Array.isArray(message) || typeof message[0] !== 'string')
            throw new Error('a message has no kind');
        return message;
    }
}
