import Gio from 'gi://Gio';
import GLib from 'gi://GLib';
import System from 'system';

import * as payloads from '../payloads.js';
import {FUNCTIONS, Receiver, Sender} from './bare-link.js';

const [dataFile, resultsFile] = System.programArgs;
const input = Gio.File.new_for_path('/proc/self/fd/0').read(null);
const output = Gio.File.new_for_path('/proc/self/fd/1').append_to(Gio.FileCreateFlags.NONE, null);

const sender = new Sender(output, resultsFile);
const receiver = new Receiver(input, dataFile, (func, data) => sender.send(func, payloads[FUNCTIONS[func]](data)));
receiver.read(); // The host has opened both files before it sends anything.
[dataFile, resultsFile].forEach(path => GLib.unlink(path));
while (receiver.read())
    continue;
