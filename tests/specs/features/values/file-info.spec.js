import Gio from 'gi://Gio';
import GObject from 'gi://GObject';

import {cleanUpAfterEach, FIXTURES, newWorker, range, tempPath, work} from '../../../fixtures/helpers.js';
import {check, fc} from '../../../fixtures/properties.js';
import {expectBadData, expectRefused, expectToArrive, roundTrip} from './values.js';

function infoWith(attributes) {
    const info = new Gio.FileInfo();
    attributes.forEach(([type, value, status = Gio.FileAttributeStatus.UNSET], i) => {
        info[`set_attribute_${type}`](`test::a${i}`, value);
        info.set_attribute_status(`test::a${i}`, status);
    });
    return info;
}

const query = (file, attributes = '*') => file.query_info(attributes, Gio.FileQueryInfoFlags.NOFOLLOW_SYMLINKS, null);

function create(escapedName) {
    const file = Gio.File.new_for_uri(Gio.File.new_for_path(tempPath()).get_uri() + escapedName);
    file.create(Gio.FileCreateFlags.NONE, null).close(null);
    return file;
}

describe('A Gio.FileInfo', () => {
    cleanUpAfterEach();

    it('of a real file, folder, link or file system has all its attributes', async () => {
        const link = Gio.File.new_for_path(tempPath());
        link.make_symbolic_link('nowhere é', null);
        const files = [Gio.File.new_for_path(FIXTURES), link, create('%20%C3%A9%0A%5Cx41%25.txt')];
        const worker = newWorker(), infos = files.map(file => query(file));
        await expectToArrive(worker, [...infos, files[0].query_filesystem_info('*', null), new Gio.FileInfo()]);

        const read = info => [info.get_name(), info.get_size(), info.get_modification_date_time().format_iso8601(), info.get_icon().to_string()];
        expect(read(await worker.run(work.echo, infos[2]))).toEqual(read(infos[2]));
    });

    it('keeps each type of attribute at its extremes', () => expectToArrive(newWorker(), [
        infoWith([0n, 2n ** 53n + 1n, 2n ** 64n - 1n].map(value => ['uint64', value])),
        infoWith([-(2n ** 63n), -(2n ** 53n) - 1n, 2n ** 63n - 1n].map(value => ['int64', value])),
        infoWith([['uint32', 2 ** 32 - 1], ['int32', -(2 ** 31)], ['boolean', false], ['boolean', true], ['stringv', []], ['stringv', ['', 'a, b']]]),
        infoWith(['', '\ufeffé😀\n', '\\xff'].flatMap(text => [['string', text], ['byte_string', text], ['stringv', [text]]])),
        infoWith([Gio.ThemedIcon.new('a'), Gio.File.new_for_path('/a'), infoWith([['int32', 1]])].map(value => ['object', value])),
        infoWith(Object.values(Gio.FileAttributeStatus).filter(Number.isInteger).map(status => ['int32', 1, status])),
    ]));

    it('arrives by the thousand', async () => {
        const info = query(Gio.File.new_for_path(FIXTURES), 'standard::name,standard::size');
        const infos = await newWorker().run(work.echo, range(1000).map(() => info.dup()));
        expect(infos.map(each => each.get_name())).toEqual(range(1000).map(() => 'fixtures'));
    });

    it('with a name that is not UTF-8 is refused, while its display name and its file arrive', async () => {
        const worker = newWorker(), file = create('%FF%FE');
        await expectRefused(worker, query(file), 'standard::name');
        await expectToArrive(worker, [file, query(file, 'standard::display-name,standard::size')]);
    });

    it('with an object that cannot be sent is refused, with the path through the attribute', async () => {
        const worker = newWorker(), loop = new Gio.FileInfo();
        const info = infoWith([['int32', 1], ['object', new GObject.Object()]]);
        await expectBadData(worker.run(work.echo, [info]), 'data[0].get_attribute_object("test::a1"): it is a GObject_Object');
        loop.set_attribute_object('test::self', loop);
        await expectRefused(worker, loop, 'test::self');
        loop.remove_attribute('test::self');
    });

    it('arrives equal with random attributes [long]', async () => {
        const worker = newWorker(), text = fc.string({unit: 'binary'}).filter(each => !each.includes('\0'));
        const values = {
            string: text, byte_string: text, stringv: fc.array(text), boolean: fc.boolean(), uint32: fc.nat(2 ** 32 - 1), int32: fc.integer(),
            uint64: fc.bigInt(0n, 2n ** 64n - 1n), int64: fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n), object: fc.nat().map(n => Gio.ThemedIcon.new(`i${n}`)),
        };
        const attribute = fc.oneof(...Object.entries(values).map(([type, value]) => fc.tuple(fc.constant(type), value, fc.nat(2))));
        await check(fc.asyncProperty(fc.array(attribute), async attributes => Boolean(await roundTrip(worker, infoWith(attributes)))), 200);
    });
});
