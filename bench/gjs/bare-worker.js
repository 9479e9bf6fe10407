import GLib from 'gi://GLib';

import * as work from '../work.js';

const input = GLib.IOChannel.unix_new(0), output = GLib.IOChannel.unix_new(1);
[input, output].forEach(channel => channel.set_buffer_size(65536));
const encoder = new TextEncoder();
for (let line; (line = input.read_line()[1]);) {
    const [name, data] = JSON.parse(line);
    const bytes = encoder.encode(`${JSON.stringify(work[name](data))}\n`);
    output.write_chars(bytes, bytes.length);
    output.flush();
}
