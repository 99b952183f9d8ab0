"""An RTSP server on loopback that records the H.264 and AAC sent to /live. Takes a port and the path of an MKV file."""
import sys

import gi

gi.require_version("Gst", "1.0")
gi.require_version("GstRtspServer", "1.0")
from gi.repository import GLib, Gst, GstRtspServer


def preserve_timestamps(_, element):
    """By default, the jitter buffer skews the sender's timestamps towards the arrival times."""
    if element.find_property("buffer-mode"):
        Gst.util_set_object_arg(element, "buffer-mode", "none")


Gst.init(None)
factory = GstRtspServer.RTSPMediaFactory(transport_mode=GstRtspServer.RTSPTransportMode.RECORD)
factory.set_launch(
    "( rtph264depay name=depay0 ! h264parse ! queue ! mux. rtpmp4gdepay name=depay1 ! aacparse ! queue ! mux."
    f" matroskamux name=mux streamable=true ! filesink buffer-mode=unbuffered async=false location={sys.argv[2]} )"
)
factory.connect("media-configure", lambda _, media: media.get_element().get_parent().connect("element-added", preserve_timestamps))
server = GstRtspServer.RTSPServer(address="127.0.0.1", service=sys.argv[1])
server.get_mount_points().add_factory("/live", factory)
loop = GLib.MainLoop()
server.connect("client-connected", lambda _, client: client.connect("closed", lambda _: loop.quit()))
if not server.attach(None):
    sys.exit("Cannot listen.")
loop.run()
