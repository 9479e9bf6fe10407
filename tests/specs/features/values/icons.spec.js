import Gio from 'gi://Gio';
import GLib from 'gi://GLib';
import GObject from 'gi://GObject';

import {cleanUpAfterEach, newWorker} from '../../../fixtures/helpers.js';
import {check, fc} from '../../../fixtures/properties.js';
import {expectRefused, expectToArrive, roundTrip} from './values.js';

const themed = name => Gio.ThemedIcon.new(name);
const fileIcon = uri => Gio.FileIcon.new(Gio.File.new_for_uri(uri));

function emblemed(icon, emblems) {
    const result = Gio.EmblemedIcon.new(icon, null);
    emblems.forEach(emblem => result.add_emblem(emblem));
    return result;
}

const OwnIcon = GObject.registerClass({Implements: [Gio.Icon]}, class OwnIcon extends GObject.Object {
    vfunc_hash() {
        return 1;
    }
});

describe('A Gio.Icon [long]', () => {
    cleanUpAfterEach();

    it('of each kind arrives equal', () => expectToArrive(newWorker(), [
        themed('folder'), themed('edit-copy-symbolic'), Gio.ThemedIcon.new_with_default_fallbacks('a-b-c'), Gio.ThemedIcon.new_from_names(['é', 'b c']),
        Gio.content_type_get_icon('text/plain'), Gio.content_type_get_symbolic_icon('inode/directory'),
        fileIcon('file:///a%20b/%FF.png'), fileIcon('resource:///org/example/a.svg'),
        Gio.BytesIcon.new(new GLib.Bytes([0, 255])), Gio.BytesIcon.new(new GLib.Bytes(new Uint8Array(40_000).fill(1))),
        Gio.Emblem.new_with_origin(themed('tag'), Gio.EmblemOrigin.TAG),
        emblemed(themed('folder'), []), emblemed(fileIcon('file:///a'), [Gio.Emblem.new(themed('a')), Gio.Emblem.new_with_origin(themed('b'), 1)]),
    ]));

    it('that is themed keeps its text, its fallbacks and the names that it was given', async () => {
        const worker = newWorker(), appended = themed('a');
        appended.append_name('b-c');
        const traits = icon => [icon.to_string(), icon.use_default_fallbacks, icon.names, icon.get_names()];
        for (const icon of [
            themed('folder'), themed('folder-symbolic'), Gio.ThemedIcon.new_from_names(['folder', 'folder-symbolic']), appended,
            Gio.ThemedIcon.new_with_default_fallbacks('a'), new Gio.ThemedIcon({names: ['a-b-c', 'd-e'], use_default_fallbacks: true}),
        ]) {
            const copy = await roundTrip(worker, icon);
            expect(traits(copy)).toEqual(traits(icon));
            [icon, copy].forEach(each => each.prepend_name('x-y'));
            expect(copy.get_names().sort()).toEqual(icon.get_names().sort());
        }
        expect((await roundTrip(worker, themed('folder'))).to_string()).toBe('folder');
    });

    it('keeps the order of emblems that have the same hash', () => {
        const emblems = [['a', 'b'], ['b', 'a']].map(names => Gio.Emblem.new(Gio.ThemedIcon.new_from_names(names)));
        return expectToArrive(newWorker(), [emblemed(themed('folder'), emblems)]);
    });

    it('that cannot be serialised is refused without a warning, wherever it is', async () => {
        const worker = newWorker(), icon = new OwnIcon();
        await expectRefused(worker, icon, '[1]: it is a OwnIcon that cannot be serialised');
        await expectRefused(worker, emblemed(icon, []), '[1].get_icon(): ');
        await expectRefused(worker, emblemed(themed('a'), [Gio.Emblem.new(icon)]), '[1].get_emblems()[0].get_icon(): ');
    });

    it('keeps names that GLib\'s own serialisation would add to, or reorder', () =>
        expectToArrive(newWorker(), [themed('a-symbolic-symbolic'), Gio.ThemedIcon.new_from_names(['a', 'b-symbolic'])]));

    it('arrives equal for random ones [long]', async () => {
        const worker = newWorker();
        const name = fc.string({unit: fc.constantFrom('a', 'b', '-', '-symbolic', 'é', ' ', '/', '.'), minLength: 1, maxLength: 5});
        const simple = fc.oneof(
            fc.array(name, {minLength: 1, maxLength: 3}).map(names => Gio.ThemedIcon.new_from_names(names)),
            name.map(each => Gio.ThemedIcon.new_with_default_fallbacks(each)),
            name.map(each => Gio.FileIcon.new(Gio.File.new_for_path(`/${each}`))),
            fc.uint8Array({minLength: 1}).map(bytes => Gio.BytesIcon.new(new GLib.Bytes(bytes))));
        const emblem = fc.tuple(simple, fc.nat(3)).map(args => Gio.Emblem.new_with_origin(...args));
        const icon = fc.oneof(simple, emblem, fc.tuple(simple, fc.array(emblem, {maxLength: 3})).map(args => emblemed(...args)));
        await check(fc.asyncProperty(icon, async value => value.equal(await roundTrip(worker, value))), 200);
    });
});
