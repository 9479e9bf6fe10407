import Gio from 'gi://Gio';

import * as payloads from '../payloads.js';
import {FrameReader, FUNCTIONS, writeFrame} from './bare-frames.js';

const input = Gio.File.new_for_path('/proc/self/fd/0').read(null);
const output = Gio.File.new_for_path('/proc/self/fd/1').append_to(Gio.FileCreateFlags.NONE, null);
const write = bytes => output.write_all(bytes, null);

const reader = new FrameReader(input, (func, data) => writeFrame(write, func, payloads[FUNCTIONS[func]](data)));
while (reader.read())
    continue;
