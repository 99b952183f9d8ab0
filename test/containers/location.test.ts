import { expect, it } from 'vitest';
import { containsCoordinates, findLocationTags } from '../../src/containers/location.ts';

it.each([
  '+51.5335-000.1261+012.5/',
  '51.5335, -0.1261',
  '33.8688S 151.2093E',
  `51°32'01.2"N 0°07'34"W`,
  '[iso : 100] [latitude: 51.53] [longitude: -0.12]',
  'geo:51.53,-0.12',
  '<exif:GPSLatitude>51,32.01N</exif:GPSLatitude>',
  '$GPRMC,123519,A,4807.038,N',
])('finds coordinates in %s', (text) => expect(containsCoordinates(text)).toBe(true));

it.each([
  '2024-02-09T20:23:48.000000+01:00',
  '00:00:01.000000000',
  'Lavf59.27.100',
  'It is 20° in NYC',
  'f/2.8, 4.25 mm',
])('finds no coordinates in %s', (text) => expect(containsCoordinates(text)).toBe(false));

it('finds the tags whose names stand for a location', () => {
  const locationNames = [
    'location-eng',
    'com.apple.quicktime.location.name',
    '©xyz',
    'gpslatitude',
    'com.dji.lat',
    'xmp',
  ];
  const otherNames = [
    'title',
    'creation_time',
    'com.apple.quicktime.make',
    'platform',
    'language',
    'opacity',
  ];
  expect(findLocationTags(new Map([...otherNames, ...locationNames].map((name) => [name, 'x'])))).toEqual(
    locationNames,
  );
});
