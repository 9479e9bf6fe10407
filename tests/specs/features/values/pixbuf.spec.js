import Gio from 'gi://Gio';

import {work_module} from '../../../../dist/index.js';
import {dump} from '../../../fixtures/dump.js';
import {block, cleanUpAfterEach, newWorker, work} from '../../../fixtures/helpers.js';
import {makePixbuf} from './images.js';
import {check, fc} from '../../../fixtures/properties.js';
import {expectToArrive, optional, roundTrip, runImageHost} from './values.js';

const images = work_module('./images.js', import.meta.url);
const GdkPixbuf = optional('GdkPixbuf', '2.0');

describe('A GdkPixbuf.Pixbuf', () => {
    cleanUpAfterEach();
    beforeEach(() => GdkPixbuf || pending('GdkPixbuf is not installed'));

    it('keeps its pixels, with or without alpha and padded rows', () => expectToArrive(newWorker(), [
        makePixbuf({width: 1, height: 1}), makePixbuf({width: 5, height: 3, padding: 9}), makePixbuf({width: 5, height: 3, alpha: true}),
        makePixbuf({width: 101, height: 99}).scale_simple(7, 300, GdkPixbuf.InterpType.NEAREST), makePixbuf({width: 500, height: 400, alpha: true}).copy(),
    ]));

    it('that is part of another keeps its pixels, in each corner', () => {
        const whole = makePixbuf({width: 300, height: 200}).copy();
        const parts = [[0, 0, 1, 1], [299, 0, 1, 200], [0, 199, 300, 1], [290, 190, 10, 10]].map(area => whole.new_subpixbuf(...area));
        return expectToArrive(newWorker(), [...parts, parts[3].new_subpixbuf(1, 1, 9, 9)]);
    });

    it('keeps its rowstride', async () => {
        expect((await roundTrip(newWorker(), makePixbuf({width: 5, height: 3, padding: 9}))).rowstride).toBe(24);
    });

    it('arrives inside an icon or a file info', () => {
        const pixbuf = makePixbuf({width: 3, height: 2}), info = new Gio.FileInfo();
        info.set_icon(pixbuf);
        return expectToArrive(newWorker(), [info, Gio.EmblemedIcon.new(pixbuf, Gio.Emblem.new(pixbuf))]);
    });

    it('keeps its options', async () => {
        const pixbuf = makePixbuf({width: 3, height: 2}), part = makePixbuf({width: 30, height: 20}).new_subpixbuf(1, 1, 3, 2);
        for (const [key, value] of [['orientation', '6'], ['tEXt::Title', 'é\n'], ['empty', ''], ['constructor', 'x'], ['7', 'y']])
            [pixbuf, part].forEach(each => each.set_option(key, value));
        const worker = newWorker();
        await expectToArrive(worker, [pixbuf, part]);
        expect((await worker.run(work.echo, pixbuf)).apply_embedded_orientation().width).toBe(2);
    });

    it('arrives without a JPEG comment that is not UTF-8, and with its other options', async () => {
        const [copy, pixels] = await newWorker().run(images.loadWith, {type: 'jpeg', offset: 2, bytes: [0xff, 0xfe, 0, 5, 0xa9, 0x20, 0xe9]});
        expect([...copy.get_pixels()]).toEqual(pixels);
        expect(['comment', 'orientation', 'mine'].map(key => copy.get_option(key))).toEqual([null, '6', 'é']);
    });

    it('keeps its orientation if another option is not UTF-8', async () => {
        // A tEXt chunk whose key is the byte e9, with its length and its checksum.
        const bytes = [0, 0, 0, 3, 0x74, 0x45, 0x58, 0x74, 0xe9, 0, 0x78, 0xce, 0xd, 0x11, 0x79];
        const [copy, pixels] = await newWorker().run(images.loadWith, {type: 'png', offset: 33, bytes});
        expect([[...copy.get_pixels()], copy.get_option('orientation')]).toEqual([pixels, '6']);
    });

    it('of 4,000 × 3,000 arrives equal, and its receiver can draw on it [long]', async () => {
        const worker = newWorker(), size = {width: 4000, height: 3000};
        const pixbuf = await roundTrip(worker, await worker.run(images.makePixbuf, size));
        expect(dump(pixbuf) === dump(makePixbuf(size))).toBe(true);
        pixbuf.fill(0x01020300);
        expect([...pixbuf.new_subpixbuf(3999, 2999, 1, 1).get_pixels()]).toEqual([1, 2, 3]);
    });

    it('is copied at the call', async () => {
        const worker = newWorker(), gate = await block(worker);
        const pixbufs = [10, 1000].map(width => makePixbuf({width, height: width})).flatMap(pixbuf => [pixbuf, pixbuf.copy()]);
        const before = pixbufs.map(pixbuf => dump(pixbuf)), results = pixbufs.map(pixbuf => worker.run(work.echo, pixbuf));
        pixbufs.forEach(pixbuf => pixbuf.fill(0));
        gate.open();
        expect((await Promise.all(results)).map((pixbuf, i) => dump(pixbuf) === before[i])).toEqual([true, true, true, true]);
    });

    it('arrives equal for random sizes, padding and parts [long]', async () => {
        const worker = newWorker(), side = fc.integer({min: 1, max: 150});
        const shape = fc.record({width: side, height: side, alpha: fc.boolean(), padding: fc.nat(9), seed: fc.nat()});
        await check(fc.asyncProperty(shape, fc.option(fc.tuple(fc.nat(), fc.nat())), async (whole, corner) => {
            const [x, y] = corner ? [corner[0] % whole.width, corner[1] % whole.height] : [];
            await roundTrip(worker, corner ? makePixbuf(whole).new_subpixbuf(x, y, whole.width - x, whole.height - y) : makePixbuf(whole));
        }), 100);
    });

    it('is the first value to load an image library, and loads no GTK', async () => {
        expect(await runImageHost('libraries', 'makePixbuf')).toEqual({before: [[], []], width: 3, after: ['gdk_pixbuf']});
    });
});
