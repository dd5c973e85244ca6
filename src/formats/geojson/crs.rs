//! The coordinate reference systems of layers, which must agree, as nothing is reprojected.

use super::layer::Layer;
use crate::formats::draft::Draft;
use crate::formats::{CoordinateUnit, LengthUnit, ReadOptions};
use crate::network::Point;
use crate::spelling::Advice;
use crate::text::excerpt;

/// The EPSG code in any spelling of a CRS's name.
fn epsg_code(crs: &str) -> Option<u32> {
    let crs = crs.to_ascii_uppercase();
    match crs.rsplit([':', '/']).next()? {
        "CRS84" => Some(4326),
        code => code.parse().ok().filter(|_| crs.contains("EPSG")),
    }
}

pub(super) fn is_same(one: &str, other: &str) -> bool {
    one == other || epsg_code(one).is_some_and(|code| Some(code) == epsg_code(other))
}

/// The unit of the commonest systems. For any other the user is asked.
pub(super) fn unit_of(crs: &str) -> Option<CoordinateUnit> {
    match epsg_code(crs)? {
        // WGS 84, ETRS89, NAD83, GDA94 and GDA2020.
        4326 | 4258 | 4269 | 4283 | 7844 => Some(CoordinateUnit::Degrees),
        3857 => Some(CoordinateUnit::WebMercator),
        // UTM on those datums, then the French, Swiss, New Zealand, British and Dutch grids.
        32601..=32660
        | 32701..=32760
        | 25828..=25838
        | 26901..=26923
        | 28348..=28358
        | 7846..=7859
        | 2154
        | 2056
        | 2193
        | 27700
        | 28992 => Some(CoordinateUnit::Projected(LengthUnit::Metre)),
        _ => None,
    }
}

/// The CRS that the user or the layers state. The draft may have one already, from a companion.
pub(super) fn common(draft: &mut Draft, layers: &[Layer], options: &ReadOptions) -> Option<String> {
    if options.crs.is_some() {
        return options.crs.clone();
    }
    let stated = layers.iter().find_map(|layer| Some((layer.crs.clone()?, layer.name.as_str())));
    let is_of_a_layer = stated.is_some();
    let (first, owner) = stated.or_else(|| Some((draft.network.crs.clone()?, "the companion")))?;
    // GeoJSON without a CRS is in degrees by its standard. A companion's CRS is that of the model that the
    // layers came from, and is believed unless they look like degrees.
    let fits = |layer: &Layer| match unit_of(&first) {
        _ if points(layer).next().is_none() => true,
        Some(CoordinateUnit::Degrees) => points(layer).all(could_be_degrees),
        _ => !is_of_a_layer && (options.coordinate_unit.is_some() || !points(layer).all(could_be_degrees)),
    };
    for layer in layers {
        let (fault, other_way) = match layer.crs.as_deref() {
            Some(crs) if !is_same(crs, &first) => (format!("is in {}", excerpt(crs)), String::new()),
            None if !fits(layer) => (
                "states no CRS".into(),
                format!("; if they are in one already, name it with {}", Advice::Crs),
            ),
            _ => continue,
        };
        draft.go_to_file(layer.json.source);
        draft.error_with(
            format!("this layer {fault}, but {owner} is in {}", excerpt(&first)),
            format!("reproject the layers to one system, as with ogr2ogr -t_srs{other_way}"),
        );
    }
    draft.go_to_model();
    Some(first)
}

fn points<'a>(layer: &'a Layer) -> impl Iterator<Item = &'a Point> {
    layer.records.iter().flat_map(|record| record.shape.parts()).flatten()
}

pub(super) fn could_be_degrees(point: &Point) -> bool {
    point.x.abs() <= 360.0 && point.y.abs() <= 90.0
}
