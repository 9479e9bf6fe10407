// Runs in the worker, where decoding a large picture stalls nobody.

import GdkPixbuf from 'gi://GdkPixbuf';
import Gio from 'gi://Gio';

const SAMPLE_SIZE = 160;

function loadSample(uri, cancellable) {
    const stream = Gio.File.new_for_uri(uri).read(cancellable);
    try {
        const picture = GdkPixbuf.Pixbuf.new_from_stream(stream, cancellable);
        return picture.scale_simple(SAMPLE_SIZE, SAMPLE_SIZE, GdkPixbuf.InterpType.NEAREST);
    } finally {
        stream.close(null);
    }
}

/** Colours whose red, green and blue have the same top three bits are in one of 512 groups. */
function groupOf([red, green, blue]) {
    return (red >> 5) * 64 + (green >> 5) * 8 + (blue >> 5);
}

function averageColour({size, sums}) {
    const parts = sums.map(sum => Math.round(sum / size).toString(16).padStart(2, '0'));
    return `#${parts.join('')}`;
}

/** The most common colours of a picture, as '#rrggbb'. */
export function dominantColours({uri, count}, {cancellable}) {
    const picture = loadSample(uri, cancellable);
    const {rowstride, n_channels: channels} = picture;
    const pixels = picture.get_pixels();
    const groups = Array.from({length: 512}, () => ({size: 0, sums: [0, 0, 0]}));
    for (let y = 0; y < SAMPLE_SIZE; y++) {
        for (let x = 0; x < SAMPLE_SIZE; x++) {
            const offset = y * rowstride + x * channels;
            const rgb = pixels.subarray(offset, offset + 3);
            const group = groups[groupOf(rgb)];
            group.size++;
            rgb.forEach((value, i) => (group.sums[i] += value));
        }
    }

    const largestFirst = groups.filter(({size}) => size > 0).sort((a, b) => b.size - a.size);
    return largestFirst.slice(0, count).map(averageColour);
}
