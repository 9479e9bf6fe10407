import GLib from 'gi://GLib';

import {work_module} from '../../../../dist/index.js';
import {dump} from '../../../fixtures/dump.js';
import {cleanUpAfterEach, newWorker, run, work} from '../../../fixtures/helpers.js';
import {makePixbuf, makeTexture, noise} from './images.js';
import {longUnless} from '../../../fixtures/long.js';
import {check, fc} from '../../../fixtures/properties.js';
import {expectBadData, expectRefused, expectToArrive, optional, roundTrip, runImageHost} from './values.js';

const images = work_module('./images.js', import.meta.url);
const Gdk = optional('Gdk', '4.0');
const FORMATS = Object.keys(Gdk?.MemoryFormat ?? {}).filter(name => /^([RGBAX](8|16|32))+(_FLOAT)?(_PREMULTIPLIED)?$/.test(name));

function needGtk3() {
    if (run('gjs', '-c', 'try { imports.gi.versions.Gdk = "3.0"; imports.gi.Gdk; print("yes"); } catch {}').trim() !== 'yes')
        pending('GTK 3 is not installed');
}

describe('A Gdk.Texture', () => {
    cleanUpAfterEach();
    beforeEach(() => Gdk || pending('GTK 4 is not installed'));

    it('keeps its pixels in every memory format', async () => {
        expect(FORMATS.length).toBeGreaterThanOrEqual(18);
        await expectToArrive(newWorker(), FORMATS.map(format => makeTexture({width: 5, height: 3, padding: 2, format})));
    });

    it('keeps its pixels when it was made from a pixbuf or a file', () => expectToArrive(newWorker(), [
        Gdk.Texture.new_for_pixbuf(makePixbuf({width: 7, height: 5, padding: 3})),
        Gdk.Texture.new_from_bytes(makeTexture({width: 7, height: 5, format: 'R16G16B16A16'}).save_to_png_bytes()),
    ]));

    it('of 4,000 × 3,000 arrives equal [long]', async () => {
        const size = {width: 4000, height: 3000, format: 'R8G8B8'};
        expect(dump(await newWorker().run(images.makeTexture, size))).toBe(dump(makeTexture(size)));
    });

    it('arrives equal for random sizes, padding and formats [long]', async () => {
        const worker = newWorker(), side = fc.integer({min: 1, max: 100});
        const shape = fc.record({width: side, height: side, format: fc.constantFrom(...FORMATS), padding: fc.nat(3), seed: fc.nat()});
        await check(fc.asyncProperty(shape, async each => await roundTrip(worker, makeTexture(each)) instanceof Gdk.Texture), 100);
    });

    it('is refused if its colors are not sRGB, or its format is for video', async () => {
        if (!Gdk.MemoryTextureBuilder)
            pending('GTK before 4.16 has only sRGB');
        const worker = newWorker(), bytes = new GLib.Bytes(new Uint8Array(64));
        const build = more => new Gdk.MemoryTextureBuilder({bytes, width: 2, height: 2, stride: 8, ...more}).build();
        await expectRefused(worker, build({color_state: Gdk.ColorState.get_rec2100_pq()}), 'color state');
        if (Gdk.MemoryFormat.G8B8G8R8_422)
            await expectRefused(worker, build({format: Gdk.MemoryFormat.G8B8G8R8_422}), 'video format');
    });

    it('is refused in each video format, and arrives in each other one', async () => {
        if (!Gdk.MemoryFormat.G8_B8R8_420)
            pending('GTK before 4.20 has no video formats');
        const worker = newWorker(), pixels = new GLib.Bytes(noise(1024)), {G8_B8R8_420: first, G16_B16_R16_444: last} = Gdk.MemoryFormat;
        for (let format = 0; format < Gdk.MemoryFormat.N_FORMATS; format++) {
            const builder = new Gdk.MemoryTextureBuilder({bytes: pixels, width: 4, height: 4, format});
            [0, 1, 2].forEach(plane => builder.set_stride_for_plane(plane, 64));
            [1, 2].forEach(plane => builder.set_offset(plane, 256 * plane));
            const texture = builder.build();
            if (format >= first && format <= last) {
                await expectRefused(worker, texture, 'video format');
            } else {
                const copy = await worker.run(work.echo, texture);
                expect([copy.get_format(), copy.save_to_png_bytes().equal(texture.save_to_png_bytes())]).toEqual([format, true]);
            }
        }
    });

    it('of a sub-pixbuf brings nothing past its last pixel', async () => {
        const worker = newWorker(), whole = makePixbuf({width: 2560, height: 1440, alpha: true}).copy();
        for (const [width, height] of [[10, 10], [10, 1], [1, 100]]) {
            const part = whole.new_subpixbuf(2560 - width, 1440 - height, width, height), texture = Gdk.Texture.new_for_pixbuf(part);
            const copy = await worker.run(work.echo, texture);
            expect(dump(copy)).toBe(dump(Gdk.Texture.new_for_pixbuf(part.copy())));
            if (!Gdk.TextureDownloader)
                continue;
            const download = each => {
                const downloader = new Gdk.TextureDownloader(each);
                downloader.set_format(each.get_format());
                return downloader.download_bytes();
            };
            expect(download(copy)[0].get_size()).toBeLessThanOrEqual(part.get_byte_length());

            const [bytes, stride] = download(texture);
            const pixbuf = imports.gi.GdkPixbuf.Pixbuf.new_from_bytes(bytes, 0, true, 8, width, height, stride);
            expect((await worker.run(work.echo, pixbuf)).read_pixel_bytes().get_size()).toBe(pixbuf.get_byte_length());
        }
    });

    it('is the first value to load GTK', async () => {
        expect(await runImageHost('libraries', 'makeTexture')).toEqual({before: [[], []], width: 3, after: ['gdk_pixbuf', 'gtk-4']});
    });

    for (const host of ['gtk3', 'gtk3 as a module', 'gtk3 to come', 'shell']) {
        it(`fails its task in a host that cannot load GTK 4, where a pixbuf still arrives: ${host}${longUnless(host === 'shell')}`, async () => {
            if (host !== 'shell')
                needGtk3();
            expect(await runImageHost('refuse', host)).toEqual({isBadData: true, message: jasmine.stringMatching(/Gdk.Texture/), width: 3, hasGtk4: false});
        });
    }

    it('fails its task in a worker that uses GTK 3, and the worker is kept', async () => {
        needGtk3();
        const worker = newWorker(), pid = await worker.run(work.pid);
        await worker.run(images.useGtk3);
        for (const width of [2, 1000])
            await expectBadData(worker.run(work.echo, makeTexture({width, height: width})), 'Gdk.Texture');
        expect(await worker.run(work.pid)).toBe(pid);
    });
});
