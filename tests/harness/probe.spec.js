// Meson runs this to find out whether the installed jasmine works with the installed GJS.

describe('The test runner', () => {
    it('waits for a promise', async () => {
        expect(await Promise.resolve(42)).toBe(42);
    });
});
