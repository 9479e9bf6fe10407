import GLib from 'gi://GLib';

export const TILE = 96;

/** Renders one square tile as RGB. (x, y) is its top left corner, and `step` the size of a pixel. */
export function render({x, y, step, iterations}, context) {
    const pixels = new Uint8Array(TILE * TILE * 3);
    for (let row = 0, offset = 0; row < TILE; row++) {
        context?.cancellable.set_error_if_cancelled();
        for (let column = 0; column < TILE; column++, offset += 3) {
            const re = x + column * step;
            const im = y + row * step;
            let a = 0;
            let b = 0;
            let n = 0;
            for (; n < iterations && a * a + b * b < 256; n++) {
                const nextA = a * a - b * b + re;
                b = 2 * a * b + im;
                a = nextA;
            }
            const shade = Math.sqrt(Math.max(0, n + 3 - Math.log2(Math.log(a * a + b * b)))) * 0.7;
            for (let channel = 0; channel < 3 && n < iterations; channel++)
                pixels[offset + channel] = 127.5 - 127.5 * Math.cos(shade - 1.2 + channel * 0.55);
        }
    }
    return new GLib.Bytes(pixels);
}
