// Large values for flood.js, with the label "SHAPE,SIZE,INDEX". Unlike those of values.js they cost nothing to make or
// to check, so a sender is held back only by the library.

const MAKERS = {text: size => 'x'.repeat(size), bytes: size => new Uint8Array(size)};

export const SHAPES = Object.keys(MAKERS);

export function makeLoad(label) {
    const [shape, size] = label.split(',');
    return {label, load: MAKERS[shape](Number(size))};
}

export const describeLoad = ({label, load}) => load.length === Number(label.split(',')[1]) ? label : `${label}, of the wrong size`;
