// Runs in the worker, where decoding a large picture stalls nobody.

import GdkPixbuf from 'gi://GdkPixbuf';
import Gio from 'gi://Gio';

const SAMPLE_SIZE = 160;

/** The most common colours of a picture, as '#rrggbb'. Colours that share their top three bits count as one. */
export function dominantColours({uri, count}, {cancellable}) {
    const stream = Gio.File.new_for_uri(uri).read(cancellable);
    let picture;
    try {
        picture = GdkPixbuf.Pixbuf.new_from_stream(stream, cancellable).scale_simple(SAMPLE_SIZE, SAMPLE_SIZE, GdkPixbuf.InterpType.NEAREST);
    } finally {
        stream.close(null);
    }

    const {rowstride, n_channels: channels} = picture;
    const pixels = picture.get_pixels();
    const groups = Array.from({length: 512}, () => ({size: 0, sums: [0, 0, 0]}));
    for (let y = 0; y < SAMPLE_SIZE; y++) {
        for (let x = 0; x < SAMPLE_SIZE; x++) {
            const rgb = pixels.subarray(y * rowstride + x * channels).subarray(0, 3);
            const group = groups[rgb.reduce((key, value) => key << 3 | value >> 5, 0)];
            group.size++;
            rgb.forEach((value, i) => (group.sums[i] += value));
        }
    }
    return groups.filter(({size}) => size > 0).sort((a, b) => b.size - a.size).slice(0, count)
        .map(({size, sums}) => `#${sums.map(sum => Math.round(sum / size).toString(16).padStart(2, '0')).join('')}`);
}
